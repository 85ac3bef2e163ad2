// From the mouse, a pen or a finger to edits. vis-network's own clicks are not used, because it merges quick
// ones. A press that a tool takes never reaches it; it pans and pinches with the rest.
const DRAG_PX = 6;
const GRIP_PX = 12;
const HINTS = {
  draw: "Click to add one. Drag from one to another to link them, or into the open for a new neighbour.",
  link: "Click two in turn, or drag through several, to link them. Click a link to cut it.",
  linkOutlines: "Click two in turn, or drag from one to the other, to link them. Click a link to cut it.",
  move: "Drag one to move it. Drag the background to pan.",
  rename: "Click one, type its name and press Enter.",
  delete: "Click one to delete it, or a link to cut it.",
  measure: "Click both ends of a length that you know.",
  select: "Click one to see it, or to change its use. Shift and a click picks several. Drag to pan.",
  add: "Click inside its walls, or drag a box around it. Shift and a drag pans.",
  place: "Drag a box around one whose outline is wrong. Or click it, and then click where it lies.",
  remove: "Click one to remove it, or drag a box around several.",
  merge: "Click two that are one room. The first keeps its name.",
  split: "Drag a line across one, where the wall is.",
  stair: "On each level, click a stair or a lift, or drag a box around it.",
  storey: "Drag a box around each storey on the sheet, from the lowest up, and building by building.",
};
// In the mode "mend", these tools take a click at a place, and these a drag from one place to another.
const CLICKS = ["select", "add", "place", "stair"];
const DRAGS = ["add", "place", "stair", "delete", "split", "storey"];

class Gestures {
  tool = "pan";
  hover = null; // the node or link under the pointer
  from = null; // the id at which a new link starts
  ruler = []; // the ends of the length that is marked
  press = null;
  pixel = null;
  point = null;

  constructor(board) {
    this.board = board;
    const surface = board.element.querySelector(".network");
    const on = (target, type, handle) => target.addEventListener(type, handle, { capture: true, passive: false, signal: board.alive.signal });
    on(surface, "pointerdown", (event) => this.#down(event));
    on(surface, "pointermove", (event) => this.press || this.#hover(event));
    on(surface, "pointerleave", (event) => event.pointerType === "mouse" && !this.press && this.#hover(null));
    on(window, "pointermove", (event) => event.pointerId === this.press?.pointer && this.#drag(event));
    on(window, "pointerup", (event) => event.pointerId === this.press?.pointer && this.#up(event));
    on(window, "pointercancel", () => this.press && this.cancel());
    on(surface, "touchstart", (event) => this.press?.taken && event.preventDefault());
    on(surface, "dblclick", (event) => this.#doubleClick(event));
    on(surface, "wheel", (event) => this.#wheel(event));
  }

  // What a stroke or a drag would do if it ended now.
  get preview() {
    return this.press?.edit ? [this.press.edit] : [];
  }

  // The parallel lines as they would lie if the drag ended now. Each is its two ends.
  get handles() {
    const { grip, moved } = this.press ?? {};
    return this.board.data.handles.map((line, number) => {
      const [a, b] = line.map(([x, y]) => ({ x, y }));
      if (!moved || !grip?.kind || (grip.kind === "slide" && grip.name !== String(number))) return [a, b];
      const [dx, dy] = [this.point.x - grip.x, this.point.y - grip.y];
      const length = Math.hypot(b.x - a.x, b.y - a.y);
      if (grip.kind === "turn") {
        const half = length / (2 * Math.hypot(dx, dy) || 1);
        return [-half, half].map((part) => ({ x: (a.x + b.x) / 2 + part * dx, y: (a.y + b.y) / 2 + part * dy }));
      }
      const across = { x: (b.y - a.y) / length, y: (a.x - b.x) / length };
      const far = dx * across.x + dy * across.y;
      return [a, b].map(({ x, y }) => ({ x: x + far * across.x, y: y + far * across.y }));
    });
  }

  cancel() {
    this.press = this.from = this.hover = null;
    this.ruler = [];
    this.board.refresh();
  }

  #drags() {
    return this.board.data.mode === "mend" && DRAGS.includes(this.tool);
  }

  #locate(event) {
    const { stage, camera, model, showLinks } = this.board;
    const frame = stage.getBoundingClientRect();
    this.pixel = { x: event.clientX - frame.left, y: event.clientY - frame.top };
    this.point = camera.toScene(this.pixel);
    const slack = (event.pointerType === "touch" ? 10 : 4) / camera.zoom;
    const node = model.nodeAt(this.point, slack);
    const cuts = showLinks && ((this.tool === "delete" && !this.#drags()) || (this.tool === "link" && this.from === null));
    return { node, link: cuts && (!node || node.outline) ? model.linkAt(this.point, slack) : undefined };
  }

  // What a press would take of the nearest line: an end, to turn it about its middle, or the line itself.
  #grip() {
    const { point } = this;
    let [found, reach] = [undefined, GRIP_PX / this.board.camera.zoom];
    if (this.tool !== "slide" || !point) return found;
    this.handles.forEach(([a, b], number) => {
      const [dx, dy] = [b.x - a.x, b.y - a.y];
      const along = Math.min(1, Math.max(0, ((point.x - a.x) * dx + (point.y - a.y) * dy) / (dx * dx + dy * dy)));
      const gap = Math.hypot(a.x + along * dx - point.x, a.y + along * dy - point.y);
      if (!(gap < reach)) return;
      const fromEnd = Math.min(along, 1 - along);
      const atEnd = fromEnd < 0.25 && fromEnd * Math.hypot(dx, dy) * this.board.camera.zoom < GRIP_PX;
      found = atEnd ? { kind: "turn", x: a.x + dx / 2, y: a.y + dy / 2 } : { kind: "slide", name: String(number), ...point };
      reach = gap;
    });
    return found;
  }

  #hover(event) {
    const { node, link } = event ? this.#locate(event) : {};
    if (!event) this.pixel = this.point = null;
    const target = ["pan", "measure", "slide", "storey"].includes(this.tool) ? null : (link ?? node ?? null);
    const changed = target !== this.hover;
    this.hover = target;
    this.board.showTooltip(link ? null : node, this.pixel);
    const idle = ["draw", "measure"].includes(this.tool) || this.#drags() ? "crosshair" : this.#grip() ? "move" : "grab";
    this.board.stage.style.cursor = target ? (this.tool === "move" ? "move" : "pointer") : idle;
    if (changed || this.from !== null || this.ruler.length === 1 || this.board.model.nodes.size <= 1000) this.board.redraw();
  }

  #down(event) {
    if (event.button !== 0) return;
    // A second finger means a pinch.
    if (this.press && !event.isPrimary) return this.cancel();
    this.board.closeName(true);
    const { node, link } = this.#locate(event);
    const takes = ["paint", "draw", "link"].includes(this.tool) || (this.tool === "move" && !node?.outline);
    const grip = this.#grip();
    const taken = Boolean(grip) || (Boolean(node) && takes);
    this.press = { pointer: event.pointerId, start: this.pixel, last: this.point, node, link, grip, taken, moved: false };
    this.board.showTooltip(event.pointerType === "touch" && this.tool === "pan" ? node : null, this.pixel);
    if (this.tool === "carry" && (this.press.load = this.#loadAt(node))) this.press.taken = true;
    if (this.#drags() && !event.shiftKey) Object.assign(this.press, { taken: true, corner: this.point });
    if (this.press.taken) event.stopPropagation();
    if (taken && this.tool === "move") this.press.grip = { x: node.x - this.point.x, y: node.y - this.point.y };
    // A stroke may start beside the items, unless there is somewhere to pan to.
    if (this.tool === "paint" && (node || (event.pointerType === "mouse" && this.board.camera.fitted))) {
      event.stopPropagation();
      const { value, colour } = this.board.data.brush;
      const stale = this.board.choseAfter !== null;
      Object.assign(this.press, { taken: true, edit: { kind: "paint", items: [], brush: value, colour: stale ? null : colour, stale } });
      this.#paint(node ? [node] : []);
    }
  }

  #drag(event) {
    const { press, board } = this;
    const { node } = this.#locate(event);
    press.moved ||= Math.hypot(this.pixel.x - press.start.x, this.pixel.y - press.start.y) > DRAG_PX;
    if (!press.taken || !press.moved) return;
    if (this.tool === "slide" || press.corner) return board.redraw();
    if (this.tool === "paint") {
      this.#paint(this.#crossed(press.last, this.point));
    } else if (this.tool === "carry") {
      this.from = press.node.id;
    } else if (this.tool === "move") {
      press.edit = { kind: "move", items: [press.node.id], x: this.point.x + press.grip.x, y: this.point.y + press.grip.y };
      board.applyNow(press.edit);
    } else {
      this.from = press.node.id;
      // Rooms are linked only on release: the way to one leads over others.
      for (const met of this.tool === "link" ? [...this.#crossed(press.last, this.point), node] : []) {
        if (met && !met.outline && this.#link(met)) press.node = met;
      }
    }
    press.last = this.point;
    this.hover = node ?? null;
    board.redraw();
  }

  #up(event) {
    const { press, board, tool } = this;
    this.#drag(event);
    const { node } = this.#locate(event);
    this.press = null;
    if (press.edit) {
      if (press.edit.items.length) board.commit(press.edit);
    } else if (tool === "slide") {
      if (press.grip && press.moved) board.commit({ items: [], ...press.grip, end: [this.point.x, this.point.y] });
    } else if (press.load) {
      const target = press.moved ? node : press.node;
      if (target) board.commit({ kind: "carry", items: [press.node.id, target.id], name: press.load });
      this.from = null;
    } else if (press.corner && press.moved) {
      board.commit({ kind: "mend", name: tool, items: [], ...press.corner, end: [this.point.x, this.point.y] });
    } else if (press.moved) {
      if (press.taken && node) this.#link(node);
      else if (press.taken && tool === "draw") this.#add([press.node.id]);
      this.from = null;
    } else if (press.link) {
      board.commit({ kind: "unlink", items: [press.link.from, press.link.to] });
    } else if (tool === "link") {
      this.from = node && this.from === null ? node.id : (node && this.#link(node), null);
    } else if (tool === "draw" && !node) {
      this.#add([]);
    } else if (tool === "delete" && node) {
      board.commit({ kind: "delete", items: [node.id] });
    } else if (tool === "rename" && node) {
      board.openName(node);
    } else if (tool === "merge") {
      if (node && this.from !== null && this.from !== node.id) board.commit({ kind: "mend", name: tool, items: [this.from, node.id] });
      this.from = node && this.from === null ? node.id : null;
    } else if (CLICKS.includes(tool)) {
      board.commit({ kind: "mend", name: tool, items: node ? [node.id] : [], brush: event.shiftKey ? "more" : "", ...this.point });
    } else if (tool === "measure") {
      this.#measure();
    }
    this.hover = null;
    if (event.pointerType !== "mouse") this.pixel = this.point = null;
    board.redraw();
  }

  // The name nearest to the pointer. An item's first text is its label, and its caption follows line by line.
  #loadAt(node) {
    const { loads, texts } = this.board.data;
    const names = loads.find(([item]) => item === node?.id)?.[1] ?? [];
    const lines = texts.filter((text) => text.item === node?.id).slice(1);
    const gap = (row) => (lines[row] ? Math.hypot(lines[row].x - this.point.x, lines[row].y - this.point.y) : Infinity);
    return names[names.reduce((best, _, row) => (gap(row) < gap(best) ? row : best), 0)];
  }

  #doubleClick(event) {
    const { node } = this.#locate(event);
    // An item without a home was added by the first of these two clicks.
    const isOld = node?.home && node.id !== this.added;
    if (isOld && (this.tool === "draw" || this.tool === "move")) this.board.openName(node);
  }

  // The plain wheel belongs to the page, unless a plan is being mended. A pinch on a touchpad arrives with ctrlKey set.
  #wheel(event) {
    event.stopPropagation();
    if (!event.ctrlKey && !event.metaKey && this.board.data.mode !== "mend") return;
    event.preventDefault();
    this.#locate(event);
    this.board.camera.zoomBy(Math.exp(-Math.max(-30, Math.min(30, event.deltaY)) / 120), this.pixel);
  }

  #add(neighbours) {
    const { stage, model } = this.board;
    const { x, y } = this.pixel;
    if (x < 0 || y < 0 || x > stage.clientWidth || y > stage.clientHeight) return;
    const id = (this.added = String(model.freeNumber));
    setTimeout(() => this.added === id && (this.added = null), 600);
    this.board.commit({ kind: "add", items: [id, ...neighbours], ...this.point });
  }

  #measure() {
    const [start] = this.ruler;
    const isEnd = this.ruler.length === 1 && Math.hypot(this.point.x - start.x, this.point.y - start.y) * this.board.camera.zoom > DRAG_PX;
    this.ruler = isEnd ? [start, this.point] : [this.point];
    if (isEnd) this.board.commit({ kind: "measure", items: [], ...start, end: [this.point.x, this.point.y] });
  }

  #link(node) {
    if (this.from === null || this.from === node.id) return false;
    if (!this.board.model.links.has(linkKey(this.from, node.id))) this.board.commit({ kind: "link", items: [this.from, node.id] });
    this.from = node.id;
    return true;
  }

  // A quick hand moves far between two events, so the way between them is walked.
  #crossed(from, to) {
    const { model, camera } = this.board;
    const steps = Math.ceil((Math.hypot(to.x - from.x, to.y - from.y) * camera.zoom) / 3);
    const at = (part) => model.nodeAt({ x: from.x + part * (to.x - from.x), y: from.y + part * (to.y - from.y) }, 0);
    return Array.from({ length: steps }, (_, step) => at((step + 1) / steps)).filter(Boolean);
  }

  #paint(nodes) {
    const { edit } = this.press;
    const before = edit.items.length;
    edit.items = [...new Set([...edit.items, ...nodes.map((node) => node.id)])];
    if (edit.items.length > before) this.board.applyNow(edit);
  }
}
