import { $ } from './dom.js';

/** The last state that the server sent, and who is looking at it. */
export const session = { state: undefined, user: sessionStorage.getItem('user') ?? 'U0APPROVER' };

let source;
let hiding;

export function toast(text) {
  Object.assign($('#toast'), { textContent: text, hidden: false });
  clearTimeout(hiding);
  hiding = setTimeout(() => ($('#toast').hidden = true), 6000);
}

export function connect(user, onState) {
  session.user = user;
  sessionStorage.setItem('user', user);
  source?.close();
  source = new EventSource(`/page/state?user=${encodeURIComponent(user)}`);
  source.onmessage = (event) => {
    session.state = JSON.parse(event.data);
    onState();
  };
  source.onerror = () => toast('The sandbox has stopped.');
}

/** Resolves with the server's answer, or shows why there is none. */
export async function act(details) {
  try {
    const response = await fetch('/page/act', {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ user: session.user, act: details }),
    });
    const answer = await response.json();
    if (response.ok) return answer;
    toast(answer.error);
  } catch {
    toast('The sandbox has stopped.');
  }
}
