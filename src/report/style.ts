export const REPORT_STYLE: string = `
body { margin: 0; background: #f4f5f7; color: #22272e; font: 16px/1.5 system-ui, Helvetica, Arial, sans-serif; }
header { background: #14101f; color: #f4f5f7; }
header > div, main, footer { max-width: 1300px; margin: 0 auto; padding: 28px 24px; }
main { padding-top: 0; padding-bottom: 0; }
h1 { margin: 0; font-size: 30px; font-weight: 600; overflow-wrap: anywhere; }
h2 { margin: 36px 0 2px; font-size: 21px; font-weight: 600; }
p { margin: 0 0 14px; max-width: 60em; color: #566070; }
header p { margin: 0; color: #fb9b06; font-size: 13px; letter-spacing: 0.12em; text-transform: uppercase; }
dl { display: flex; flex-wrap: wrap; gap: 10px 40px; margin: 16px 0; }
header dl { margin-bottom: 0; }
dt { font-size: 13px; opacity: 0.7; }
dd { margin: 0; font-size: 17px; }
.panels { display: grid; gap: 16px; grid-template-columns: repeat(auto-fit, minmax(min(100%, 620px), 1fr)); }
.panel { display: flex; align-items: center; overflow-x: auto; padding: 8px 0; background: white; border-radius: 8px; box-shadow: 0 1px 3px #0002; }
.panel > * { margin: 0 auto; }
.panel table { width: 100%; border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; white-space: nowrap; }
.panel thead th { border-bottom: 1px solid #c9ced6; vertical-align: top; }
.panel tbody tr:nth-child(even) { background: #f4f5f7; }
pre { overflow-x: auto; margin: 0; padding: 16px 20px; background: #14101f; color: #f4f5f7; border-radius: 8px; font-size: 14px; }
code { font-family: ui-monospace, Menlo, Consolas, monospace; }
`;
