import type { FastifyPluginAsyncTypebox } from '@fastify/type-provider-typebox';
import { Type } from '@sinclair/typebox';
import { InputError, UsageError } from '../../core/errors.js';
import { IDENTITY, normalised, UNIT_TOLERANCE, type Vector3 } from '../../core/pose.js';
import { sensorNamed } from '../../pipeline/outputs/lookup.js';
import { SensorParams } from '../../pipeline/outputs/schema-parts.js';
import type { SensorControl } from '../../sensors/transport/transport.js';
import { HttpError } from './http-error.js';
import { changeParameters, parametersView } from './parameters.js';
import type { Served } from './routes.js';
import {
  ParametersReply,
  PlaybackCommand,
  PlaybackReply,
  Problem,
  RecordingReply,
  ResetCommand,
  ResetReply,
  SensorReply,
} from './schemas.js';
import { playbackOf } from './service-outputs.js';

const BAD_REQUEST = 400;
const CONFLICT = 409;
const BAD_GATEWAY = 502;
const INSUFFICIENT_STORAGE = 507;

/** Gives a refusal its HTTP status: `failure` if the work failed, and 400 if the call was wrong. */
async function attempt(work: Promise<void>, failure: number): Promise<void> {
  try {
    await work;
  } catch (error) {
    if (!(error instanceof InputError || error instanceof UsageError)) throw error;
    throw new HttpError(error instanceof UsageError ? BAD_REQUEST : failure, error.message);
  }
}

/** The routes that change something. */
export const controlRoutes: FastifyPluginAsyncTypebox<Served> = async (
  app,
  { service, recorder, playback },
) => {
  // A lidar can take longer to answer than a connection may be idle.
  app.addHook('preHandler', async ({ raw }) => void raw.socket.setTimeout(0));

  async function command(id: string, work: (control: SensorControl) => Promise<void>) {
    const sensor = sensorNamed(service, id);
    const { control } = sensor.input;
    if (!control) {
      const key = sensor.kind === 'radar' ? 'commandPort' : 'host';
      throw new HttpError(
        CONFLICT,
        `the service only listens to ${id}. To control it, give it a "${key}" in the config.`,
      );
    }
    await attempt(work(control), BAD_GATEWAY);
    return sensor.report();
  }
  const schemaFor = (summary: string) => ({
    summary,
    params: SensorParams,
    response: { 200: SensorReply, 400: Problem, 404: Problem, 409: Problem, 502: Problem },
  });

  app.post('/v1/sensors/:id/start', { schema: schemaFor('Start a sensor that was stopped') }, ({ params }) =>
    command(params.id, (control) => control.setRunning(true)),
  );
  app.post(
    '/v1/sensors/:id/stop',
    { schema: schemaFor("Switch a sensor's lasers or chirps off") },
    ({ params }) => command(params.id, (control) => control.setRunning(false)),
  );
  app.patch(
    '/v1/sensors/:id/settings',
    {
      schema: {
        ...schemaFor('Change settings until the service ends'),
        body: Type.Object(
          {},
          {
            additionalProperties: true,
            description:
              'A lidar: keys of its "settings" in the config. A radar: "cfg", the name of one of its files.',
          },
        ),
      },
    },
    ({ params, body }) => command(params.id, (control) => control.reconfigure(body)),
  );

  app.post(
    '/v1/odometry/reset',
    {
      schema: {
        summary: "Set the pose, to zero or to the body's",
        body: ResetCommand,
        response: { 200: ResetReply, 400: Problem },
      },
      preValidation: async (request) => {
        request.body ??= {};
      },
    },
    async ({ body }) => {
      const { position, orientation } = { ...IDENTITY, ...body.pose };
      const length = Math.hypot(...orientation);
      if (Math.abs(length - 1) > UNIT_TOLERANCE)
        throw new HttpError(
          BAD_REQUEST,
          `expected a unit quaternion as x, y, z, w, got one of length ${length}.`,
        );
      const pose = { position: position as Vector3, orientation: normalised(orientation) };
      service.resetPose(pose);
      return { resets: service.resets, pose };
    },
  );

  app.get(
    '/v1/parameters',
    {
      schema: { summary: "The algorithms' parameters, and their limits", response: { 200: ParametersReply } },
    },
    async () => parametersView(service),
  );
  app.patch(
    '/v1/parameters',
    {
      schema: {
        summary: 'Change parameters until the service ends',
        body: Type.Object(
          {},
          { additionalProperties: true, description: 'Sections as in the config. A null is the default.' },
        ),
        response: { 200: ParametersReply, 400: Problem },
      },
    },
    async ({ body }) => {
      await attempt((async () => changeParameters(service, body))(), BAD_REQUEST);
      return parametersView(service);
    },
  );

  const playbackReplies = { 200: PlaybackReply, 404: Problem };
  app.get(
    '/v1/playback',
    { schema: { summary: 'Where "groundspeed view" is in its recording', response: playbackReplies } },
    async () => playbackOf(playback).report(),
  );
  app.patch(
    '/v1/playback',
    { schema: { summary: 'Play, pause, step or seek', body: PlaybackCommand, response: playbackReplies } },
    async ({ body }) => {
      playbackOf(playback).command(body);
      return playbackOf(playback).report();
    },
  );

  const response = { 200: RecordingReply };
  app.get('/v1/recording', { schema: { summary: 'Whether it records, and where', response } }, async () =>
    recorder.report(),
  );
  app.post(
    '/v1/recording/start',
    { schema: { summary: 'Start a new recording', response: { ...response, 409: Problem, 507: Problem } } },
    async () => {
      if (!recorder.isConfigured)
        throw new HttpError(
          CONFLICT,
          'expected "recording.folder" in the config, got nothing to record into.',
        );
      await attempt(recorder.start(), INSUFFICIENT_STORAGE);
      return recorder.report();
    },
  );
  app.post('/v1/recording/stop', { schema: { summary: 'End the recording', response } }, async () => {
    await recorder.dismiss();
    return recorder.report();
  });
};
