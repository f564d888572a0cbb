import { type Content, html, Markup } from './markup.js';
import { STYLE } from './style.js';

/** A whole page, which may fetch nothing. */
export function wholePage(title: string, body: Content, { style = '', scripts = false } = {}): Markup {
  const policy = `default-src 'none'; img-src data:; style-src 'unsafe-inline'${scripts ? "; script-src 'unsafe-inline'" : ''}`;
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta http-equiv="Content-Security-Policy" content="${new Markup([policy])}" />
        <link rel="icon" href="data:," />
        <title>counterpoison: ${title}</title>
        ${new Markup([`<style>${STYLE}${style}</style>`])}
      </head>
      <body>
        ${body}
      </body>
    </html>`;
}
