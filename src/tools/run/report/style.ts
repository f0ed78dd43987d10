import { Markup } from './markup.js';

/** These colours stay distinguishable for colour-blind readers. */
export const SOURCE_COLOURS = ['#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#8c6d31', '#7b61c4', '#8a939c'];

export const STYLE = new Markup(`
* { box-sizing: border-box; print-color-adjust: exact; -webkit-print-color-adjust: exact }
html { font-size: 15px }
body { max-width: 1040px; margin: 0 auto; padding: 28px 24px; background: #fff; color: #1b2430;
  font: 1rem/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums }
h1 { margin: 0; font-size: 26px; line-height: 1.25 }
h1, td, li, .failure { overflow-wrap: anywhere }
h2 { margin: 0 0 4px; font-size: 16px; line-height: 24px; break-after: avoid }
section { margin-top: 26px }
figure, tr, li { break-inside: avoid }
p { margin: 4px 0 }
.quiet, dt, th, .legend { color: #566270 }
.quiet, dt, th, .legend, code { font-size: 0.87rem }
dl { display: flex; flex-wrap: wrap; gap: 10px; margin: 18px 0 0 }
dl div { flex: 1 1 auto; padding: 8px 14px; border-radius: 6px; background: #f1f4f7 }
dd { margin: 0; font-size: 21px; font-weight: 600; white-space: nowrap }
.failure, li { margin-top: 8px; padding: 8px 14px; border-left: 4px solid #e69f00; background: #fdf6e7 }
.failure { margin-top: 16px; border-color: #c8372d; background: #fcedeb }
ul { margin: 0; padding: 0; list-style: none }
table { width: 100%; border-collapse: collapse }
th, td { padding: 5px 14px 5px 0; border-bottom: 1px solid #dfe4ea; text-align: left; vertical-align: top }
th { font-weight: 500; vertical-align: bottom }
.number { text-align: right }
td.number, td span.part { white-space: nowrap }
.bars { width: 38%; padding-right: 0; vertical-align: middle }
.bars div { height: 12px; min-width: 1px }
.bars .median { margin-top: -12px }
.median { background: #0b5cad }
.p99 { background: #b5d0ec }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(290px, 1fr)); gap: 20px }
figure { margin: 0 }
.legend + h2 { margin-top: 8px }
.legend span, th span { display: inline-block; margin-right: 14px }
.legend { padding: 4px 0 0 12% }
i { display: inline-block; width: 11px; height: 11px; margin-right: 5px; vertical-align: -1px }
.legend i { background: var(--colour) }
svg { display: block; width: 100%; overflow: visible }
text { font-size: 12px; fill: #566270; text-anchor: middle }
text.left { text-anchor: end }
.grid { stroke: #e6eaef }
.frame { fill: none; stroke: #aab3bd }
.line { fill: none; stroke: var(--colour); stroke-width: 1.8; stroke-linecap: round; stroke-linejoin: round }
.line.source { stroke-width: 1 }
.line.predicted { stroke-width: 2.6 }
.vehicle { --colour: #0b5cad }
.predicted { --colour: #c8372d }
.band { --colour: #f6cfcb; fill: var(--colour) }
.start { --colour: #fff; fill: #fff; stroke: #1b2430; stroke-width: 1.5 }
.end { --colour: #1b2430; fill: #1b2430 }
i.start, i.end { border: 1.5px solid #1b2430; border-radius: 50% }
${SOURCE_COLOURS.map((colour, i) => `.s${i} { --colour: ${colour} }`).join('\n')}
@media (max-width: 860px) { text { font-size: 14px } }
@media print { html { font-size: 12px } body { padding: 0 4px } section { margin-top: 16px } dd { font-size: 17px } }
`);
