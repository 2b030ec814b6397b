import type { Bulletin } from './bulletin.ts';

/** For HTML text and for quoted attributes. */
export function escapeHtml(text: string): string {
  const entities: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
  return text.replace(/[&<>"]/g, (char) => entities[char] ?? char);
}

/** The link comes early, so that it survives a cut. */
export function plainText({ headline, verdict, sections, thread }: Bulletin): string {
  const parts = sections.map(({ title, items }) => {
    const lines = items.map(
      ({ text, detail }) => `- ${text}${detail ? `\n${detail.replace(/^/gm, '    ')}` : ''}`,
    );
    return [`${title}:`, ...lines].join('\n');
  });
  return [headline, verdict, ...(thread ? [`Thread: ${thread}`] : []), ...parts].join('\n\n');
}

export function html({ headline, verdict, sections, thread }: Bulletin): string {
  const code = (detail: string) =>
    `<pre style="white-space:pre-wrap;padding:8px;border-left:3px solid #bbb">${escapeHtml(detail)}</pre>`;
  const parts = sections.map(({ title, items }) => {
    const list = items.map(({ text, detail }) => `<li>${escapeHtml(text)}${detail ? code(detail) : ''}</li>`);
    return `<h3>${escapeHtml(title)}</h3><ul>${list.join('')}</ul>`;
  });
  return [
    '<!doctype html><html lang="en"><body style="font-family:sans-serif;line-height:1.4;max-width:720px">',
    `<h2>${escapeHtml(headline)}</h2>`,
    `<p><strong>${escapeHtml(verdict)}</strong></p>`,
    thread ? `<p><a href="${escapeHtml(thread)}">Open the thread in Slack</a></p>` : '',
    ...parts,
    '</body></html>',
  ].join('\n');
}
