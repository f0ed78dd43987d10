import { join } from 'node:path';
import files from '@fastify/static';
import type { FastifyPluginAsync } from 'fastify';
import { PACKAGE_FOLDER } from '../../core/version.js';

const FOLDER = join(PACKAGE_FOLDER, 'dist/viewer');
/** The page loads nothing from elsewhere, and no other site may frame its controls. */
const POLICY = "default-src 'self'; frame-ancestors 'self'";

export const viewerRoutes: FastifyPluginAsync<{ page: string }> = async (app, { page }) => {
  app.addHook('onSend', async (_, reply) => void reply.header('content-security-policy', POLICY));
  await app.register(files, { root: FOLDER, index: page, wildcard: false, decorateReply: false });
};
