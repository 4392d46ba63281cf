// What the page says outside the canvas. All of it is set as text, since some comes from files and links.

const cover = document.querySelector('#cover');
const [sentence, bar, cancelButton] = cover.children;
const remarks = document.querySelector('#remark');
let hasEnded = false;

remarks.querySelector('button').onclick = () => {
  remarks.hidden = true;
  remarks.firstChild.textContent = '';
};

/** Above the view, until it is closed. */
export function remark(text) {
  remarks.firstChild.append(`${text} `);
  remarks.hidden = false;
}

/** In place of the view. With no text, the view is back. */
export function trouble(text) {
  if (hasEnded) return;
  cover.hidden = !text;
  sentence.textContent = text ?? '';
  bar.hidden = cancelButton.hidden = true;
}

/** As `trouble`, for good. */
export function end(text) {
  trouble(text);
  hasEnded = true;
}

/** In place of the view. The fraction may be unknown, and so may a way to cancel. */
export function showProgress(text, fraction, cancel) {
  if (hasEnded) return;
  trouble(text);
  bar.hidden = false;
  if (Number.isFinite(fraction)) bar.value = fraction;
  else bar.removeAttribute('value');
  cancelButton.hidden = !cancel;
  cancelButton.onclick = cancel;
}
