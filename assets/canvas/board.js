// One canvas: it keeps vis-network in step with the model, and owns the buttons and boxes around it.
// These scripts are joined into one module, in which `vis` is the vis-network that pyvis bundles.
const DOT_SIZE = { dot: 1, square: 0.88, diamond: 1.2, hexagon: 1.08 };
const LARGEST_DRAWN_DOT_PX = 26;
// vis-network keeps its nodes in plain objects, where an id such as "constructor" is already taken.
const visId = (id) => `#${id}`;

class Board {
  alive = new AbortController();
  outbox = new Outbox();
  dots = new vis.DataSet();
  lines = new vis.DataSet();
  drawn = new Map([[this.dots, new Map()], [this.lines, new Map()]]);
  choseAfter = null; // the number of edits made when an option beside the canvas was chosen, until the page has followed
  colour = (name) => this.theme[name] ?? name;

  constructor(element) {
    this.element = element;
    for (const part of ["stage", "tags", "tooltip", "problem", "legend", "key", "name", "hint", "invitation"]) {
      this[part] = element.querySelector(`.${part}`);
    }
    const { signal } = this.alive;
    element.addEventListener("click", (event) => this.#button(event.target.closest("button")?.dataset ?? {}), { signal });
    element.addEventListener("keydown", (event) => this.#key(event), { signal });
    element.addEventListener("transitionend", (event) => event.target === element && this.refresh(), { signal });
    this.name.addEventListener("blur", () => this.closeName(true), { signal });
    window.addEventListener("cfd-canvas-picture", () => this.redraw(), { signal });
    element.addEventListener("fullscreenchange", () => this.fit(), { signal });
    for (const type of ["click", "keydown"]) document.addEventListener(type, (event) => this.#noteChoice(event), { signal, capture: true });
    document.fonts.addEventListener("loadingdone", () => this.redraw(), { signal });
  }

  show(data, send) {
    const before = this.data;
    const wasEditing = this.outbox.pending.length > 0 && data.mode !== "carry";
    this.data = data;
    this.outbox.send = send;
    this.outbox.acknowledge(data.receipt);
    const hasFollowed = data.receipt.sender === this.outbox.sender && data.receipt.number > this.choseAfter;
    if (hasFollowed || before?.brush.value !== data.brush.value || before.view !== data.view) this.choseAfter = null;
    if (!before) this.#start();
    if (before?.mode !== data.mode || before.showLinks !== data.showLinks) {
      this.showLinks = data.showLinks || data.mode === "draw";
      this.#choose({ draw: data.showLinks ? "draw" : "link", view: "pan", mend: data.tool[0] }[data.mode] ?? data.mode);
    } else if (String(before.tool) !== String(data.tool)) {
      this.#choose(data.tool[0]);
    }
    const isNew = !before || (!wasEditing && this.#isAnotherPicture(before, data));
    if (isNew) this.fittedTo = data;
    if (before?.view !== data.view) this.gestures.ruler = [];
    this.#surroundings();
    this.#showProblem(data.receipt);
    if (isNew) this.fit();
    else this.refresh();
    const wanted = (isNew || data.look !== before.look) && this.model.nodes.get(data.look);
    if (wanted) this.camera.lookAt(wanted, data.spacing);
  }

  destroy() {
    this.alive.abort();
    this.resizing?.disconnect();
    this.outbox.close();
    this.network?.destroy();
  }

  commit(edit) {
    this.outbox.add(edit);
    this.problem.hidden = true;
    this.applyNow(edit);
  }

  applyNow(edit) {
    this.model.apply(edit);
    this.#feed();
  }

  fit() {
    this.fittedTo = this.data;
    this.#setHeight();
    this.camera.fit(this.data);
    this.refresh();
  }

  refresh() {
    const { data } = this;
    const style = getComputedStyle(this.element);
    const isDark = Number(style.color.match(/[\d.]+/g)[1]) > 128;
    this.theme = { ...data.themes[isDark ? "dark" : "light"], paper: style.backgroundColor, accent: style.getPropertyValue("--st-primary-color") };
    // A picture is white paper in either theme.
    if (data.pictures.length) Object.assign(this.theme, data.themes.light, { faint: "#1b62a8", empty: "#cfe2f5" });
    this.element.style.setProperty("--alert", this.theme.alert);
    const radius = data.nodes.findLast((node) => !node.outline)?.size ?? 0.3 * (data.pictures.length ? data.spacing : this.fittedTo.spacing);
    // Dots grow with the gaps between them, which would leave no room to draw the next one.
    const largest = data.nodes.reduce((most, node) => (node.outline ? most : Math.max(most, node.size)), radius);
    const shrink = data.mode === "draw" ? Math.min(1, LARGEST_DRAWN_DOT_PX / (largest * this.camera.fittedZoom)) : 1;
    this.model = new Model(data, [...this.outbox.pending, ...this.gestures.preview], radius, shrink);
    this.#showKey();
    this.#feed();
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      if (!this.alive.signal.aborted) this.network.redraw();
    });
  }

  showTooltip(node, pixel) {
    this.tooltip.hidden = !node;
    if (!node) return;
    this.tooltip.textContent = node.tooltip;
    const beside = (at, size, room) => `${Math.max(0, at + 14 + size < room ? at + 14 : at - 10 - size)}px`;
    this.tooltip.style.left = beside(pixel.x, this.tooltip.offsetWidth, this.stage.clientWidth);
    this.tooltip.style.top = beside(pixel.y, this.tooltip.offsetHeight, this.stage.clientHeight);
  }

  openName(node) {
    const { x, y } = this.camera.toScreen(node.x, node.y);
    this.renaming = { id: node.id, name: node.name ?? node.label };
    Object.assign(this.name, { hidden: false, value: this.renaming.name });
    Object.assign(this.name.style, { left: `${Math.min(Math.max(x, 75), this.stage.clientWidth - 75)}px`, top: `${Math.max(y, 16)}px` });
    this.name.focus();
    this.name.select();
  }

  closeName(keep) {
    const [old, name] = [this.renaming, this.name.value.trim()];
    this.renaming = null;
    this.name.hidden = true;
    if (old && keep && name && name !== old.name) this.commit({ kind: "rename", items: [old.id], name });
  }

  #start() {
    const surface = this.element.querySelector(".network");
    this.network = new vis.Network(surface, { nodes: this.dots, edges: this.lines }, JSON.parse(this.data.options));
    this.camera = new Camera(this.network, this.stage);
    this.gestures = new Gestures(this);
    const layers = new Layers(this);
    this.network.on("beforeDrawing", (context) => this.model && layers.beneath(context));
    this.network.on("afterDrawing", (context) => {
      if (!this.model) return;
      layers.above(context);
      this.element.classList.toggle("zoomed", !this.camera.fitted);
      this.painted = this.model;
    });
    for (const event of ["dragging", "zoom"]) this.network.on(event, () => (this.camera.fitted = false));
    this.resizing = new ResizeObserver(() => this.#resized());
    this.resizing.observe(this.stage);
  }

  #resized() {
    const [width, height] = [this.stage.clientWidth, this.stage.clientHeight];
    if (!width || !height) return;
    if (this.camera.fitted) {
      this.#setHeight();
      this.camera.fit(this.fittedTo);
      return this.refresh();
    }
    const view = { position: this.network.getViewPosition(), scale: this.network.getScale() };
    this.network.setSize(`${width}px`, `${height}px`);
    this.network.moveTo(view);
  }

  // On a phone a wide picture needs less height than the page asked for.
  #setHeight() {
    const { box: [left, bottom, right, top], height, mode } = this.data;
    const needed = (this.element.clientWidth * (top - bottom)) / (right - left) + 130;
    const isPhone = window.innerWidth < 640 && mode !== "draw";
    this.element.style.height = `${isPhone ? Math.min(height, Math.round(needed)) : height}px`;
  }

  // The view stays as it is through edits, undo and playback. It is fitted to another graph or level,
  // and to a scene that has grown out of a view which nobody has moved.
  #isAnotherPicture(before, now) {
    if (before.view !== now.view || before.height !== now.height) return true;
    const old = new Map(before.nodes.map((node) => [node.id, node]));
    const isAt = (node, other) => other && Math.hypot(other.x - node.x, other.y - node.y) < now.pixel;
    const kept = now.nodes.filter((node) => isAt(node, old.get(node.id))).length;
    if (Math.max(before.nodes.length, now.nodes.length) - kept > 1 + 0.2 * kept) return true;
    const [left, bottom, right, top] = now.box;
    const [low, high] = [this.camera.toScreen(left, bottom), this.camera.toScreen(right, top)];
    const beyond = Math.max(-low.x, -high.y, high.x - this.stage.clientWidth, low.y - this.stage.clientHeight);
    return this.camera.fitted && beyond > 30 && String(before.box) !== String(now.box);
  }

  // Only what changed goes to vis-network, which takes a second for some thousands of updates.
  #feed() {
    const { camera, model, data, colour } = this;
    const dots = Array.from(model.nodes.values(), (node) => ({
      id: visId(node.id),
      ...camera.toWorld(node.x, node.y),
      shape: node.outline ? "dot" : node.shape,
      size: node.outline ? 0.01 : node.size * camera.unit * DOT_SIZE[node.shape],
      color: { background: colour(node.color), border: node.outline ? "transparent" : colour(node.rim) },
    }));
    const lines = Array.from(this.showLinks ? model.links : [], ([id, link]) => ({
      id,
      from: visId(link.from),
      to: visId(link.to),
      color: { color: colour(link.color), opacity: link.color === "link" ? 0.8 : 1 },
      width: Math.min(link.width, data.mode === "draw" ? 2.2 / camera.fittedZoom : Infinity) * camera.unit,
      dashes: Boolean(link.dashes),
    }));
    this.#sync(this.dots, dots);
    this.#sync(this.lines, lines);
    this.invitation.hidden = model.nodes.size > 0 || data.pictures.length > 0;
    this.element.querySelector("[data-act=links]").ariaPressed = this.showLinks;
    this.painted = null;
    this.redraw();
  }

  #sync(set, entries) {
    const old = this.drawn.get(set);
    const now = new Map(entries.map((entry) => [entry.id, JSON.stringify(entry)]));
    const gone = [...old.keys()].filter((id) => !now.has(id));
    const changed = entries.filter(({ id }) => old.get(id) !== now.get(id));
    if (gone.length) set.remove(gone);
    if (changed.length) set.update(changed);
    this.drawn.set(set, now);
  }

  #surroundings() {
    const { data, element } = this;
    element.querySelector(".tools").hidden = !this.#canUndo();
    this.#showHint();
    for (const set of element.querySelectorAll("[data-mode]")) set.hidden = set.dataset.mode !== data.mode;
    for (const button of element.querySelectorAll("[data-mode=mend] button")) button.hidden = !data.tools.includes(button.dataset.tool);
    element.querySelector("[data-act=full]").hidden = !document.fullscreenEnabled;
    element.querySelector(".network").ariaLabel = data.description;
    this.invitation.textContent = data.mode === "draw" ? `Click anywhere to add the first ${data.noun}.` : "There is nothing to show yet.";
    this.tags.replaceChildren(
      ...data.tags.map(({ text, fill, ink, broken }) => {
        const tag = Object.assign(document.createElement("span"), { textContent: text, className: broken ? "tag broken" : "tag" });
        Object.assign(tag.style, { background: fill, color: ink });
        return tag;
      }),
    );
    this.legend.hidden = !data.legend;
    if (data.legend) {
      const [title, low, scale, high] = this.legend.children;
      [title.textContent, low.textContent, high.textContent] = [data.legend.title, data.legend.low, data.legend.high];
      scale.style.background = `linear-gradient(to right, ${data.legend.colours})`;
    }
    this.tooltip.hidden = true;
  }

  #showProblem({ sender, number, problem }) {
    if (sender !== this.outbox.sender || number === this.answered) return;
    this.answered = number;
    Object.assign(this.problem, { textContent: problem, hidden: !problem });
    clearTimeout(this.problemTimer);
    this.problemTimer = setTimeout(() => (this.problem.hidden = true), 8000);
  }

  #choose(tool) {
    Object.assign(this.gestures, { tool, from: null, hover: null, ruler: [] });
    for (const button of this.element.querySelectorAll("[data-tool]")) button.ariaPressed = button.dataset.tool === tool;
    this.#showHint();
  }

  #showKey() {
    this.key.hidden = !this.data.key.length;
    this.key.replaceChildren(
      ...this.data.key.map(({ text, fill, dashed }) => {
        if (!fill && !dashed) return Object.assign(document.createElement("b"), { textContent: text });
        const [entry, sign] = ["span", "i"].map((tag) => document.createElement(tag));
        sign.className = dashed ? "dashed" : "";
        sign.style.background = fill ? this.colour(fill) : "";
        entry.append(sign, text);
        return entry;
      }),
    );
  }

  #showHint() {
    const { tool } = this.gestures;
    const hasOutlines = this.data.nodes.some((node) => node.outline);
    const mends = this.data.mode === "mend";
    const topic = { link: hasOutlines && "linkOutlines", delete: mends && "remove" }[tool] || tool;
    const asked = (!mends || tool === "place") && this.data.hint;
    this.hint.textContent = asked || (HINTS[topic] ?? "");
    this.hint.classList.toggle("asked", Boolean(mends && asked));
  }

  #canUndo() {
    return ["draw", "mend"].includes(this.data.mode);
  }

  // A brush is chosen outside the canvas, and reaches it only after the page has run again.
  #noteChoice({ type, key, target }) {
    const chooses = type === "click" || ["Enter", " "].includes(key) || key?.startsWith("Arrow");
    if (chooses && target.closest?.("[role=radiogroup], [role=radio], [role=option], [role=combobox]")) this.choseAfter = this.outbox.count;
  }

  #button({ tool, act }) {
    if (!tool && !act) return;
    if (tool) this.#choose(tool);
    if (tool && this.data.mode === "mend") this.showLinks = tool === "link" || this.data.showLinks;
    if (act === "links") this.showLinks = !this.showLinks;
    if (act === "in" || act === "out") this.camera.zoomBy(act === "in" ? 1.5 : 1 / 1.5);
    if (act === "undo" || act === "redo") this.commit({ kind: act, items: [] });
    if (act === "full") document.fullscreenElement ? document.exitFullscreen() : this.element.requestFullscreen();
    if (act === "fit") this.fit();
    else this.#feed();
  }

  #key(event) {
    const key = event.key.toLowerCase();
    if (this.renaming) {
      // Streamlit cannot see that these keys go to a text box, and would take them for its shortcuts.
      event.stopPropagation();
      if ((key !== "enter" || event.isComposing) && key !== "escape") return;
      this.closeName(key === "enter");
      this.stage.focus({ preventScroll: true });
    } else if (key === "escape") {
      this.gestures.cancel();
    } else if ((event.ctrlKey || event.metaKey) && this.#canUndo() && (key === "z" || key === "y")) {
      event.preventDefault();
      event.stopPropagation();
      this.#button({ act: key === "z" && !event.shiftKey ? "undo" : "redo" });
    }
  }
}

export default function () {
  window.cfdCanvas = { Board };
  window.dispatchEvent(new Event("cfd-canvas-code"));
}
