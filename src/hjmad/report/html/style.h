#pragma once

#include <string_view>

namespace hjmad::html {

/// Each kind of mark sets --c, which colours it alike in a plot and in a legend.
inline constexpr std::string_view style_sheet = R"css(
:root { --ink: #1c2430; --faint: #5d6877; --rule: #dfe3e9; --wash: #f5f7fa; --blue: #2563a8; }
* { box-sizing: border-box; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
body { margin: 0; color: var(--ink); background: #fff; overflow-wrap: anywhere;
  font: 15px/1.5 system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif; }
main { max-width: 1028px; margin: auto; padding: 32px 24px; }
h1 { font-size: 28px; line-height: 1.2; margin: 0; }
h2 { font-size: 20px; margin: 0 0 10px; }
h3 { font-size: 15px; margin: 24px 0 6px; }
p { margin: 8px 0; }
a { color: var(--blue); text-decoration: none; }
a:hover { text-decoration: underline; }
nav { display: flex; flex-wrap: wrap; gap: 2px 22px; font-size: 14px; }
section, footer { border-top: 1px solid var(--rule); margin-top: 26px; padding-top: 22px; }
footer, .note, .legend, .faint, th, .tiles span, .range { color: var(--faint); font-size: 13px; }
code, pre { font: 13px/1.45 ui-monospace, Menlo, Consolas, monospace; background: var(--wash); border-radius: 4px; }
code { padding: 1px 5px; }
pre { padding: 12px; margin: 6px 0 12px; white-space: pre-wrap; }
summary { cursor: pointer; padding: 4px 0; }
.tally { display: inline-block; min-width: 3.5em; }
.advice { background: #fff7e6; border-left: 3px solid #e8a020; padding: 8px 14px; margin: 14px 0; }

.state { color: var(--faint); margin: 6px 0 0; --c: #e8a020; }
.state::before { content: ""; display: inline-block; width: 9px; height: 9px; margin-right: 8px;
  border-radius: 50%; background: var(--c); }
.state.finished { --c: #2e8b57; }
.state.running { --c: var(--blue); }
.state.failed { --c: #d1383d; }
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 12px; margin: 18px 0 14px; }
.tiles div { background: var(--wash); border-radius: 8px; padding: 12px 16px; }
.tiles b { display: block; font-size: 21px; line-height: 1.35; }

.scroll { overflow-x: auto; margin: 12px 0; }
table { border-collapse: collapse; width: 100%; min-width: 620px; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: 5px 14px 5px 0; border-bottom: 1px solid var(--rule); }
th { font-weight: 500; }
.design, .influence { table-layout: fixed; }
.design th:nth-child(-n+3), .influence th:first-child { width: 16%; }
.with-errors th:nth-child(2) { width: 23%; }
.design th:last-child { width: 17%; }
.influence th:nth-child(2) { width: 8%; }
.influence td { border: 0; padding-block: 3px; }
.basins td:not(:last-child), .basins th { white-space: nowrap; vertical-align: top; }
.limits td { vertical-align: top; }
.limits :is(td, th):nth-child(2), .limits td:nth-last-child(-n+2):nth-child(n+4) { white-space: nowrap; }
.ranking :is(td, th) { white-space: nowrap; text-align: right; }
.ranking :is(td, th):first-child { text-align: left; }
.broken { color: #a11d22; }
.change { display: inline-block; margin-right: 12px; }
.badge { font-size: 12px; padding: 2px 9px; border-radius: 10px; white-space: nowrap; }
.warn { background: #fdefd0; color: #7a4e00; }
.good { background: #dff2e6; color: #1c6039; }
.bad { background: #fbdfe0; color: #a11d22; }
.range { display: grid; grid-template-columns: 4.6em 1fr 7.2em; gap: 12px; align-items: center; font-size: 12px; }
.range span:first-child { text-align: right; }
.range div { position: relative; height: 4px; border-radius: 2px; background: var(--rule); }
.range i { position: absolute; top: -4px; margin: 0 -6px; }
.bar { position: relative; height: 14px; }
.bar i { display: block; height: 100%; min-width: 1px; border-radius: 2px; background: #6b9bd1; }
.bar.prior { background: var(--rule); border-radius: 2px; }
.bar u { position: absolute; top: 6px; height: 2px; background: var(--ink); }
.shares th:last-child { width: 28%; }
.observations :is(td, th):not(:first-child), .errors :is(td, th):not(:first-child) { white-space: nowrap; }
.errors th:last-child { width: 36%; }
.error { position: relative; height: 14px; }
.error * { position: absolute; left: 50%; top: 50%; transform: translate(-50%, -50%); border-radius: 2px; }
.error u { height: 2px; background: #6b9bd1; }
.error s { height: 8px; background: #6b9bd1; }
.error i { width: 9px; height: 9px; border-radius: 50%; background: var(--c); }
table.correlations { width: auto; min-width: 0; font-size: 13px; }
.correlations :is(td, th) { border: 2px solid #fff; padding: 5px 6px; min-width: 52px; text-align: center; }
.correlations th:first-child { text-align: right; }
.correlations td, .correlations th:first-child { white-space: nowrap; }
.stack { display: flex; height: 22px; margin-top: 14px; border-radius: 4px; overflow: hidden; }
.stack i { background: var(--c); }

.grid { display: grid; gap: 10px; margin-top: 12px; }
.of2 { grid-template-columns: repeat(2, 1fr); column-gap: 20px; }
.of3 { grid-template-columns: repeat(3, 1fr); }
figure { margin: 0; min-width: 0; }
figcaption { font-size: 13px; font-weight: 600; }
.plot { display: block; width: 100%; }
.plot text { font-size: 11px; fill: var(--faint); text-anchor: middle; }
.plot .title { font-size: 12px; fill: var(--ink); }
.plot .begin { text-anchor: start; }
.plot .end { text-anchor: end; }
.plot .remark { fill: var(--ink); stroke: #fff; stroke-width: 3; paint-order: stroke; }
.plot path { fill: none; stroke: var(--c); }
.plot .dots { stroke-width: 4; stroke-linecap: round; }
.plot .dots.front { stroke-width: 6; }
.plot .dots.large { stroke-width: 8; }
.plot .fine { stroke-width: 2; }
.plot .line { stroke-width: 1.4; stroke-linejoin: round; stroke-linecap: round; }
.plot .leader { stroke-width: 2.2; }
.plot .line.fitted { stroke-width: 2; }
.plot .line.before { stroke-dasharray: 5 4; }
.plot .line.limit { stroke-width: 1.8; }
.plot .line.level { stroke-dasharray: 2 4; }
.plot .iterates { stroke-width: 1; opacity: .7; }
.plot .rule { --c: var(--ink); stroke-dasharray: 4 3; }
.plot .boxes { fill: var(--c); stroke: none; }
.plot circle { fill: var(--c); stroke: var(--ink); stroke-width: 1.5; }
.plot .decides { fill: none; }

.legend { display: flex; flex-wrap: wrap; gap: 2px 18px; }
.legend i, th i, .range i { display: inline-block; width: 8px; height: 8px; border-radius: 50%; background: var(--c); }
.legend i, th i { margin-right: 6px; vertical-align: middle; position: relative; top: -1px; }
i.best, i.start, i.basin, i.extreme { border: 1.5px solid var(--ink); }
.legend i:is(.best, .start, .basin, .extreme), th i:is(.best, .start, .extreme), .range i:is(.best, .start) { width: 12px; height: 12px; }
.legend :is(.leader, .iterates, .fitted, .before, .stroke):not(.dot) { width: 18px; height: 2px; border-radius: 0; }
.legend .decides { width: 11px; height: 11px; border: 1.5px solid var(--ink); background: none; }
.legend .level { background: repeating-linear-gradient(90deg, var(--c) 0 2px, #fff 0 5px); }
.legend .box { width: 11px; height: 11px; border-radius: 2px; }
.legend .resume { width: 0; height: 13px; border-left: 1px dashed var(--ink); border-radius: 0; }
.legend .shades, .legend .load { width: 54px; border-radius: 4px; }
.legend .shades { background: linear-gradient(90deg, #d5e3ae, #8ccdb4, #41a8c4, #2570b0, #22307f); }
.legend .load { background: linear-gradient(90deg, #f0f4fa, #4f86c6); }
.legend .none { display: none; }

.mesh { --c: #edf0f4; }
.frame { --c: #aab2be; }
.sample { --c: #79a5d6; }
.infeasible { --c: #bcc2cc; }
.failed { --c: #d9484d; }
.succeeded, .other { --c: #dde2ea; }
.leader { --c: #143d70; }
.series { --c: var(--blue); }
.iterates { --c: #c8561b; }
.datum { --c: #55606f; }
.fitted { --c: #e0701a; }
.before { --c: #a9b3c1; }
.limit { --c: #d1383d; }
.level { --c: var(--ink); }
.case0 { --c: #2563a8; } .case1 { --c: #e08a00; } .case2 { --c: #1f9a6c; } .case3 { --c: #9a55c4; }
.case4 { --c: #4db3e0; } .case5 { --c: #8a5a2e; } .case6 { --c: #e07ab0; } .case7 { --c: #8f9a1c; }
.band { --c: #e6eef8; }
.best { --c: #ffb000; }
.start { --c: #fff; }
.basin, .extreme0 { --c: #d68ae6; }
.extreme1 { --c: #f0716f; } .extreme2 { --c: #9a6a3a; } .extreme3 { --c: #1c2430; }
.front { --c: #143d70; }
.beaten { --c: #b5cdea; }
.shade0 { --c: #d5e3ae; } .shade1 { --c: #8ccdb4; } .shade2 { --c: #41a8c4; }
.shade3 { --c: #2570b0; } .shade4 { --c: #22307f; }
.busy1 { --c: #dce7f4; } .busy2 { --c: #b9cfe8; } .busy3 { --c: #95b6dd; }
.busy4 { --c: #729ed1; } .busy { --c: #4f86c6; }
.waiting { --c: #f0b44c; }
.unused { --c: #f7dca8; }

@media screen and (max-width: 720px) {
  main { padding: 20px 14px; }
  .of2, .of3 { grid-template-columns: 1fr; }
  .of1 { overflow-x: auto; }
  .of1 figure { min-width: 700px; }
  table { min-width: 860px; }
}
@media print {
  body { zoom: .7; }
  nav { display: none; }
  figure, tr, .tiles { break-inside: avoid; }
  h2, h3, .answer { break-after: avoid; }
}
)css";

}  // namespace hjmad::html
