import type { ParametersReply } from '../../service/http/schemas.js';
import { element } from '../dom.js';

export type Parameter = ParametersReply['parameters'][number];

/** A slider spans the likely values, since the parameter's limits allow far more. */
function sliderFor({ name, minimum = 0, maximum = 1, integer, default: usual }: Parameter): HTMLInputElement {
  const reach = Math.abs(Number(usual)) * 4 || Math.min((maximum - minimum) / 10, 2000);
  const step = integer ? 1 : 10 ** Math.floor(Math.log10(reach / 50));
  const min = Math.ceil(Math.max(minimum, -reach) / step) * step;
  const max = Math.min(maximum, reach);
  const [from, to, by] = [min, max, step].map((value) => String(Number(value.toPrecision(6))));
  // Keyboard users get the text field beside the slider instead.
  return element('input', {
    type: 'range',
    min: from,
    max: to,
    step: by,
    tabIndex: -1,
    ariaLabel: `Slider for ${name}`,
  });
}

/** Text that is no number is sent as it is, and the service says what it wanted. */
const numberIn = (text: string): number | string =>
  text.trim() && Number.isFinite(Number(text)) ? Number(text) : text;

/** One parameter's controls. */
export class ParameterRow {
  readonly node: HTMLElement;
  readonly #field: HTMLInputElement | HTMLSelectElement;
  readonly #slider: HTMLInputElement | undefined;
  #shown: string | undefined;

  /** `onChange` gets null when the field is emptied. */
  constructor(parameter: Parameter, onChange: (value: unknown) => void) {
    const { section, name, choices, minimum, maximum, default: usual, overriddenBy } = parameter;
    const id = `${section}.${name}`;
    const type = { number: 'number', boolean: 'checkbox' }[typeof usual as string] ?? 'text';
    const slider = type === 'number' ? sliderFor(parameter) : undefined;
    const input = element('input', {
      id,
      type,
      step: parameter.integer ? '1' : 'any',
      className: slider ? '' : 'wide',
    });
    const options = choices?.map((choice) => element('option', {}, choice));
    const field = options ? element('select', { id, className: 'wide' }, ...options) : input;
    field.onchange = () => {
      if (type === 'checkbox') onChange(input.checked);
      else if (field.value === '') onChange(null);
      else
        onChange(
          Array.isArray(usual)
            ? field.value
                .split(/[\s,;[\]]+/)
                .filter(Boolean)
                .map(numberIn)
            : numberIn(field.value),
        );
    };
    slider?.addEventListener('input', () => onChange(slider.valueAsNumber));

    const title = `${id}: ${usual} by default${minimum === undefined ? '' : `, from ${minimum} to ${maximum}`}`;
    const parts = [element('label', { htmlFor: id, title }, name), ...(slider ? [slider] : []), field];
    const note =
      overriddenBy.length > 0
        ? [element('small', { className: 'note' }, `Not for ${overriddenBy.join(', ')}, which has its own.`)]
        : [];
    this.node = element('div', { className: 'parameter' }, ...parts, ...note);
    this.#field = field;
    this.#slider = slider;
  }

  /** Leaves what is being typed alone, unless the value has changed or `isForced`. */
  update({ value, default: usual }: Parameter, isForced: boolean): void {
    const text = [value].flat().join(', ');
    if (text === this.#shown && !isForced) return;
    this.#shown = text;
    Object.assign(this.#field, typeof value === 'boolean' ? { checked: value } : { value: text });
    if (this.#slider && !this.#slider.matches(':active')) this.#slider.value = text;
    this.node.classList.toggle('changed', String(value) !== String(usual));
  }
}
