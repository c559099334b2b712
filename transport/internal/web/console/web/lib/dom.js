// Builds elements. A string only ever becomes a text node or an attribute's value.

// h('a.quiet', {href}, 'text', child) makes an element. Attributes named on… are
// listeners, and style holds properties, which the policy allows where it forbids
// the attribute. Children that are false, null or undefined are left out.
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split('.');
  return build(document.createElement(tag), classes, children);
}

// svg is h for drawings.
export function svg(selector, ...children) {
  const [tag, ...classes] = selector.split('.');
  return build(document.createElementNS('http://www.w3.org/2000/svg', tag), classes, children);
}

function build(element, classes, children) {
  if (classes.length) element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith('on')) element.addEventListener(name.slice(2), value);
    else if (name === 'style') Object.assign(element.style, value);
    else if (present(value)) element.setAttribute(name, value === true ? '' : value);
  }
  return fill(element, ...children);
}

const present = (value) => value !== false && value !== null && value !== undefined;

// uniqueID is for an element that another one refers to.
let lastID = 0;
export const uniqueID = () => `e${++lastID}`;

// fill replaces an element's children.
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(present));
  return element;
}

// form calls submit in place of sending anything.
export function form(selector, submit, ...children) {
  const element = h(selector, ...children);
  element.addEventListener('submit', (event) => {
    event.preventDefault();
    submit();
  });
  return element;
}

// textInput is for identifiers, which a browser should neither keep nor correct.
export const textInput = (attributes) => h('input', { type: 'text', autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false', ...attributes });
