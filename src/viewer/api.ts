import { askForToken, currentToken } from './token.js';

/** Relative to the page, so that it works behind a proxy. */
export const SERVICE_URL = new URL('.', location.href).href;

/** Sends a GET, or a PATCH if there is a body. On failure it throws the service's own message. */
export async function request(route: string, body?: object): Promise<Response> {
  const token = currentToken();
  const headers = {
    ...(token && { authorization: `Bearer ${token}` }),
    ...(body && { 'content-type': 'application/json' }),
  };
  const patch = body && { method: 'PATCH', body: JSON.stringify(body) };
  const response = await fetch(`${SERVICE_URL}v1/${route}`, { ...patch, headers }).catch(() => {
    throw new Error('The service does not answer.');
  });
  if (response.ok) return response;
  if (response.status === 401 || (body && response.status === 403)) askForToken(body ? 'control' : 'read');
  throw new Error((await response.json()).message);
}

export async function ask<Reply>(route: string, body?: object): Promise<Reply> {
  return (await request(route, body)).json();
}
