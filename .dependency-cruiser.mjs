// A folder of src/ imports only from those before it, types included. docs/architecture.md says what each holds.
const LAYERS = ['core', 'sensors', 'io', 'pipeline', 'service', 'api', 'tools', 'viewer', 'cli'];

export default {
  forbidden: [
    ...LAYERS.map((layer, place) => ({
      name: `${layer}-imports-one-way`,
      severity: 'error',
      from: { path: `^src/${layer}/` },
      to: { path: '^src/', pathNot: `^src/(${LAYERS.slice(0, place + 1).join('|')})/` },
    })),
    { name: 'unknown-folder', severity: 'error', from: { pathNot: `^src/(${LAYERS.join('|')})/` }, to: {} },
    // An import that it cannot follow would slip through the rules above.
    { name: 'unresolved', severity: 'error', from: {}, to: { path: '^\\.', couldNotResolve: true } },
  ],
  options: { parser: 'swc', doNotFollow: { path: 'node_modules' } },
};
