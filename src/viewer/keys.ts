const TYPED_INTO = 'input[type=number], input[type=text], input[type=password], textarea, select';
const PRESSED_BY_SPACE = 'button, summary, [type=checkbox]';

/** Binds shortcuts for the whole page, except where the focused control uses the key. */
export function onKeys(actions: Record<string, () => void>): void {
  document.addEventListener('keydown', (event) => {
    const key = event.key.toLowerCase();
    const isTaken = (event.target as Element).matches(
      key === ' ' ? `${TYPED_INTO}, ${PRESSED_BY_SPACE}` : TYPED_INTO,
    );
    if (!Object.hasOwn(actions, key) || isTaken || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[key]();
  });
}
