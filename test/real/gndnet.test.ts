import { expect, it } from 'vitest';
import { cliOk } from '../support/cli.js';
import { json } from '../support/dataset.js';
import { dataPath, describeWithData, folderWith } from '../support/files.js';

describeWithData('the shipped ground model', () => {
  it('reaches an F1 of 96 on SemanticKITTI, which it was not trained on', async () => {
    const [dataset, out] = [dataPath('semantickitti'), folderWith()];
    await cliOk('dataset', 'run', dataset, '--out', out, '--set', 'ground.method=gndnet');
    const { scans, all, elevation } = await json(
      'eval',
      'ground',
      dataset,
      out,
      '--sequences',
      '0,1,3,4,5,7,9',
    );
    expect(scans).toBe(20);
    expect(all.f1).toBeGreaterThan(0.96);
    expect(elevation.covered).toBe(1);
  });
});
