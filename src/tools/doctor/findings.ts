/** One line of the doctor's report. A problem makes it fail. */
export interface Finding {
  level: 'ok' | 'note' | 'problem';
  subject: string;
  text: string;
}

/** A sensor that was found, as it would stand in a config. */
export type Suggestion = { type: string } & Record<string, string | number | boolean>;

export interface Examination {
  findings: Finding[];
  suggestions: Suggestion[];
}

export const ok = (subject: string, text: string): Finding => ({ level: 'ok', subject, text });
export const note = (subject: string, text: string): Finding => ({ level: 'note', subject, text });
export const problem = (subject: string, text: string): Finding => ({ level: 'problem', subject, text });
