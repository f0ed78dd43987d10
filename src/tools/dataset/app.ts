import Fastify, { type FastifyInstance } from 'fastify';
import { InputError } from '../../core/errors.js';
import { pack } from '../../pipeline/outputs/pack.js';
import { Access } from '../../service/http/access.js';
import { addGate } from '../../service/http/gate.js';
import { viewerRoutes } from '../../service/http/viewer-routes.js';
import type { DatasetBrowser } from './browser.js';

/** The page of "dataset view". Its routes serve that page alone. The caller listens and closes. */
export async function buildDatasetApp(browser: DatasetBrowser): Promise<FastifyInstance> {
  const app = Fastify({ forceCloseConnections: true });
  const access = new Access();
  await addGate(app, () => access);
  await app.register(viewerRoutes, { page: 'dataset.html' });
  app.get('/v1/dataset', async () => browser.index);
  app.get<{ Params: { sequence: string; scan: string } }>(
    '/v1/dataset/:sequence/:scan',
    async ({ params }, reply) => {
      try {
        const { columns, ...summary } = browser.read(Number(params.sequence), Number(params.scan)) ?? {};
        return columns
          ? pack(summary, columns)
          : reply.code(404).send({ message: 'expected a scan of the index, got another.' });
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        return reply.code(422).send({ message: error.message });
      }
    },
  );
  return app;
}
