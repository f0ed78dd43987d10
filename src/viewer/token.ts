// The token lasts as long as the tab, and never stands in the page's address.
import { byId } from './dom.js';

const KEY = 'groundspeed-token';

export function currentToken(): string | undefined {
  return sessionStorage.getItem(KEY) ?? undefined;
}

export function askForToken(right: 'read' | 'control'): void {
  const dialog = document.querySelector<HTMLDialogElement>('#sign-in');
  if (!dialog || dialog.open) return;
  const need = right === 'read' ? 'This service needs a token.' : 'A change needs the control token.';
  byId('sign-in-text').textContent =
    currentToken() && right === 'read' ? 'The service does not take that token.' : need;
  dialog.onsubmit = () => {
    sessionStorage.setItem(KEY, byId<HTMLInputElement>('token').value.trim());
    location.reload();
  };
  dialog.showModal();
}
