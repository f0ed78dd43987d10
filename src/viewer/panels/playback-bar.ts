import type { PlaybackCommand, PlaybackReply } from '../../service/http/schemas.js';
import { ask } from '../api.js';
import { byId, element, show } from '../dom.js';

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 4, 10];

/** The playback controls of "groundspeed view". */
export class PlaybackBar {
  readonly keys: Record<string, () => void>;
  readonly #seek = byId<HTMLInputElement>('seek');
  readonly #speed = byId<HTMLSelectElement>('speed');
  #state: PlaybackReply | undefined;
  #isDragging = false;

  constructor() {
    const seek = this.#seek;
    const speed = this.#speed;
    // Errors are ignored here, since the page's notice already reports a lost connection.
    const send = (command: PlaybackCommand): void =>
      void (this.#state && ask('playback', command).catch(() => {}));
    this.keys = {
      ' ': () => send({ playing: !this.#state?.playing }),
      ',': () => send({ step: -1 }),
      '.': () => send({ step: 1 }),
    };
    [byId('play').onclick, byId('back').onclick, byId('forward').onclick] = Object.values(this.keys);
    seek.onpointerdown = () => {
      this.#isDragging = true;
    };
    seek.onpointerup = seek.onpointercancel = () => {
      this.#isDragging = false;
    };
    seek.oninput = () => send({ frame: seek.valueAsNumber });
    speed.append(...SPEEDS.map((times) => element('option', { value: String(times) }, `${times}×`)));
    speed.onchange = () => send({ speed: Number(speed.value) });
  }

  update(state: PlaybackReply | undefined): void {
    if (state === this.#state) return;
    byId('playback').hidden = !state;
    if (state && state.speed !== this.#state?.speed) this.#speed.value = String(state.speed);
    this.#state = state;
    if (!state) return;
    const { playing, frame, wantedFrame, frames, counted, seconds, duration } = state;
    const last = Math.max(frames - 1, frame, 0);
    const more = counted ? '' : '+';
    this.#seek.max = String(last);
    if (!this.#isDragging) this.#seek.valueAsNumber = wantedFrame;
    show(byId('play'), playing ? 'Pause' : 'Play');
    show(
      byId('position'),
      `Frame ${Math.max(frame, 0)} (0–${last}${more}) · ${seconds.toFixed(1)} of ${duration.toFixed(1)}${more} s`,
    );
  }
}
