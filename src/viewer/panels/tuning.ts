import { messageOf } from '../../core/errors.js';
import type { ParametersReply } from '../../service/http/schemas.js';
import { ask } from '../api.js';
import { byId, element, show } from '../dom.js';
import { type Parameter, ParameterRow } from './parameter-row.js';

type Changes = Record<string, Record<string, unknown>>;

/** The debounce time: a change restarts a stage, so a dragged slider must leave it time to work. */
const PAUSE_MS = 150;

/** Changes the service's parameters, and shows them as YAML. */
export class Tuning {
  readonly #section = byId<HTMLSelectElement>('section');
  readonly #yaml = byId<HTMLTextAreaElement>('yaml');
  readonly #rows = new Map<string, ParameterRow>();
  #reply: ParametersReply | undefined;
  #layout = '';
  #unsent: Changes = {};
  #isSending = false;

  constructor() {
    this.#section.onchange = () => this.#show(false);
    byId('reset').onclick = () => {
      for (const parameter of this.#reply?.parameters ?? []) this.#note(parameter, null);
      void this.#send();
    };
    byId('copy').onclick = async () => {
      this.#yaml.select();
      // A page that comes over plain HTTP from another computer has no navigator.clipboard.
      await (navigator.clipboard?.writeText(this.#yaml.value) ?? document.execCommand('copy'));
      show(byId('copy'), 'Copied');
      setTimeout(() => show(byId('copy'), 'Copy as YAML'), 1500);
    };
  }

  update(reply: ParametersReply | undefined): void {
    if (!reply || reply === this.#reply) return;
    this.#reply = reply;
    const sections = new Set(reply.parameters.map(({ section }) => section));
    const chosen = sections.has(this.#section.value) ? this.#section.value : reply.parameters[0].section;
    show(this.#section, ...[...sections].map((section) => element('option', {}, section)));
    this.#section.value = chosen;
    this.#yaml.value = reply.yaml;
    for (const id of ['copy', 'reset']) byId<HTMLButtonElement>(id).disabled = reply.yaml === '';
    this.#show(false);
  }

  #show(isForced: boolean): void {
    const parameters = this.#reply?.parameters.filter(({ section }) => section === this.#section.value) ?? [];
    const layout = JSON.stringify(parameters.map(({ value: _, ...rest }) => rest));
    if (layout !== this.#layout) {
      this.#layout = layout;
      this.#rows.clear();
      for (const parameter of parameters) {
        const onChange = (value: unknown): void => {
          this.#note(parameter, value);
          void this.#send();
        };
        this.#rows.set(parameter.name, new ParameterRow(parameter, onChange));
      }
      byId('parameters').replaceChildren(...[...this.#rows.values()].map(({ node }) => node));
    }
    for (const parameter of parameters) this.#rows.get(parameter.name)?.update(parameter, isForced);
  }

  #note({ section, name, default: usual }: Parameter, value: unknown): void {
    this.#unsent[section] = {
      ...this.#unsent[section],
      [name]: String(value) === String(usual) ? null : value,
    };
  }

  /** The new values come back on the stream. */
  async #send(): Promise<void> {
    if (this.#isSending) return;
    this.#isSending = true;
    while (Object.keys(this.#unsent).length > 0) {
      const changes = this.#unsent;
      this.#unsent = {};
      const problem = await ask('parameters', changes).then(() => '', messageOf);
      show(Object.assign(byId('tuning-error'), { hidden: !problem }), problem);
      const isEmptied = [...this.#rows.values()].some(
        ({ node }) => node.querySelector<HTMLInputElement>('[id]')?.value === '',
      );
      if (problem || isEmptied) this.#show(true);
      await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    }
    this.#isSending = false;
  }
}
