/** Text that stays text in HTML, SVG and plotly's labels. A dollar sign would start MathJax in Jupyter. */
export function escapeMarkup(text: string): string {
  return (
    text
      .replace(/[&<>"'$]/g, (character) => `&#${character.charCodeAt(0)};`)
      // XML has no way to write these.
      .replace(/[^\P{Cc}\t\n\r]/gu, " ")
  );
}

/** JSON that cannot close the script element that holds it. */
export function scriptJson(value: unknown): string {
  return JSON.stringify(value).replaceAll("<", "\\u003c");
}
