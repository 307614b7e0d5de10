// Makes an element like the one that the server sent, in place, so that focus, the caret and scrolling stay.
"use strict";

function morph(old, fresh, isBeingEdited) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.hasAttribute("data-own")) return; // its content is the browser's
  if (old.matches("details")) foldAsAsked(old, fresh);
  const isControl = old.matches("input:not([type=file]), select, textarea");
  const source = isControl && isBeingEdited(old) ? old : fresh;
  const { value, checked } = source;
  copyAttributes(old, fresh);
  if (!old.matches("textarea")) morphChildren(old, fresh, isBeingEdited);
  if (isControl && old.matches("[type=checkbox], [type=radio]")) old.checked = checked;
  else if (isControl && old.value !== value) old.value = value;
}

// The user folds a section. The server only says when there is newly a reason to open or shut it.
function foldAsAsked(old, fresh) {
  if (fresh.dataset.open && !old.dataset.open) old.open = true;
  if (fresh.dataset.shut && old.dataset.open && !fresh.dataset.open) old.open = false;
}

function openAsAsked(root) {
  for (const each of [root, ...root.querySelectorAll("details")]) if (each.dataset?.open) each.open = true;
}

function copyAttributes(old, fresh) {
  for (const { name } of [...old.attributes]) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

// Children are paired by id, and those without one by their kind and order.
function morphChildren(old, fresh, isBeingEdited) {
  const keyOf = (node) => `${node.nodeName}#${node.id ?? ""}`;
  const spare = new Map();
  for (const node of old.childNodes) {
    if (!spare.has(keyOf(node))) spare.set(keyOf(node), []);
    spare.get(keyOf(node)).push(node);
  }
  const pairs = [...fresh.childNodes].map((node) => [spare.get(keyOf(node))?.shift(), node]);
  for (const node of [...spare.values()].flat()) node.remove();
  let previous = null;
  for (const [kept, node] of pairs) {
    const next = previous ? previous.nextSibling : old.firstChild;
    if (kept?.contains(document.activeElement)) {
      // Moving it would drop the focus, so what stands in its way goes behind it.
      while ((previous ? previous.nextSibling : old.firstChild) !== kept) old.append(previous ? previous.nextSibling : old.firstChild);
    } else if ((kept ?? node) !== next) {
      old.insertBefore(kept ?? node, next);
    }
    if (kept) morph(kept, node, isBeingEdited);
    else if (node.nodeType === Node.ELEMENT_NODE) openAsAsked(node);
    previous = kept ?? node;
  }
}
