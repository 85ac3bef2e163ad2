// What vis-network does not draw: the pictures and the outlines beneath its links and dots, and the marks,
// words and tags above them. All is drawn in screen pixels, so that lines and letters stay sharp at any zoom.
const SMALLEST_TEXT_PX = 6;
const LARGEST_TEXT_PX = 26;
const LARGEST_ON_A_DRAWING_PX = 15;

class Layers {
  constructor(board) {
    this.board = board;
  }

  beneath(context) {
    const { data, model, colour } = this.board;
    this.#begin(context);
    for (const { key, box: [left, bottom, right, top] } of data.pictures) {
      const image = window.cfdPictures?.get(key);
      if (!image?.naturalWidth) continue;
      const frame = [this.x(left), this.y(top), (right - left) * this.zoom, (top - bottom) * this.zoom];
      context.fillStyle = "#fff";
      context.fillRect(...frame);
      context.globalAlpha = data.mode === "mend" ? 1 : 0.75;
      context.imageSmoothingQuality = "high";
      context.drawImage(image, ...frame);
      context.globalAlpha = 1;
    }
    const wall = Math.min(1, 0.06 * data.spacing * this.zoom);
    for (const rings of data.backdrop) this.#area(context, rings, colour("backdrop"), colour("empty"), wall);
    for (const zone of data.zones) {
      context.globalAlpha = zone.opacity;
      this.#area(context, zone.rings, zone.colour, "transparent", wall);
    }
    context.globalAlpha = 1;
    // Specks need a line in their own colour to be seen at all.
    const isScattered = data.spacing * this.zoom < 5;
    // While a plan is mended, its drawing shows through the rooms.
    const isTint = data.mode === "mend" && data.pictures.length > 0;
    if (isTint) context.globalCompositeOperation = "multiply";
    for (const node of model.nodes.values()) {
      const edge = isScattered || data.mode === "mend" || !node.color.startsWith("#") ? node.rim : "paper";
      if (node.outline) this.#area(context, node.outline, colour(node.color), colour(edge), isScattered || isTint ? 1.5 : wall);
    }
    context.restore();
  }

  above(context) {
    const { data, model } = this.board;
    this.#begin(context);
    const heaviest = Math.min(this.zoom, 1.6 / data.pixel);
    for (const stroke of data.strokes) {
      if (!this.#follow(context, stroke.item)) continue;
      this.#stroke(context, stroke, Math.max(0.6, stroke.width * heaviest));
    }
    context.textAlign = "center";
    context.textBaseline = "middle";
    for (const text of data.texts) {
      const node = model.nodes.get(text.item);
      // The number of the room under the pointer must not cover the one that a scan has.
      if (data.mode === "mend" && data.pictures.length && text.item === this.board.gestures.hover?.id) continue;
      if (!node?.name && this.#follow(context, text.item)) this.#text(context, text, node);
    }
    this.#follow(context, null);
    for (const node of model.nodes.values()) {
      if (node.name) this.#text(context, { text: node.name, x: node.x, y: node.y, size: 0.9 * node.size, colour: "ink" });
    }
    this.#gesture(context);
    this.#tags(context);
    context.restore();
  }

  #begin(context) {
    const { camera, network } = this.board;
    const { origin, zoom } = camera;
    const corner = camera.toScreen(origin.x, origin.y);
    this.zoom = zoom;
    this.x = (x) => corner.x + (x - origin.x) * zoom;
    this.y = (y) => corner.y - (y - origin.y) * zoom;
    this.ratio = context.getTransform().a / network.getScale();
    this.font = getComputedStyle(this.board.element).fontFamily;
    context.save();
    context.lineJoin = "round";
    this.#follow(context, null);
  }

  // Shift and scale the pen as this item was dragged and shrunk. False if the item is gone.
  #follow(context, item) {
    const node = this.board.model.nodes.get(item);
    this.scale = node?.home && !node.outline ? this.board.model.shrink : 1;
    context.setTransform(this.ratio, 0, 0, this.ratio, 0, 0);
    if (node?.home) {
      context.translate(this.x(node.x), this.y(node.y));
      context.scale(this.scale, this.scale);
      context.translate(-this.x(node.home.x), -this.y(node.home.y));
    }
    return item === null || Boolean(node);
  }

  #trace(context, lines, closed) {
    context.beginPath();
    for (const line of lines) {
      context.moveTo(this.x(line[0]), this.y(line[1]));
      for (let i = 2; i < line.length; i += 2) context.lineTo(this.x(line[i]), this.y(line[i + 1]));
      if (closed) context.closePath();
    }
  }

  #area(context, rings, fill, edge, width) {
    this.#trace(context, rings, true);
    Object.assign(context, { fillStyle: fill, strokeStyle: edge, lineWidth: width });
    context.fill("evenodd");
    context.stroke();
  }

  #stroke(context, { lines, colour, dashed, fill, closed }, width) {
    this.#trace(context, lines, Boolean(fill || closed));
    Object.assign(context, { strokeStyle: this.board.colour(colour), lineWidth: width, lineCap: dashed ? "butt" : "round" });
    context.setLineDash(dashed ? [2.4 * width, 1.6 * width] : []);
    if (fill) {
      context.fillStyle = this.board.colour(fill);
      context.fill();
    }
    context.stroke();
    context.setLineDash([]);
  }

  #text(context, text, node) {
    const { stage, colour } = this.board;
    let size = text.size * this.zoom;
    // A heading belongs to no item, and stays legible however small the picture.
    size = text.item === null ? Math.min(16, Math.max(11, size)) : size;
    const [x, y] = [this.x(text.x), this.y(text.y)];
    if (size < SMALLEST_TEXT_PX || x < -200 || y < -50 || x > stage.clientWidth + 200 || y > stage.clientHeight + 50) return;
    size = Math.min(size, this.board.data.mode === "mend" ? LARGEST_ON_A_DRAWING_PX : LARGEST_TEXT_PX / this.scale);
    context.font = `500 ${size.toFixed(1)}px ${this.font}`;
    context.save();
    context.translate(x, y);
    context.rotate((-(text.degrees ?? 0) * Math.PI) / 180);
    if (node?.outline && (this.board.showLinks || this.board.data.pictures.length)) {
      // Links end in the middle of a room, under its number. A plate keeps them and the drawing out of it.
      const width = context.measureText(text.text.trim()).width;
      context.fillStyle = colour(node.color);
      if (width) context.fillRect(-width / 2 - 0.2 * size, -0.6 * size, width + 0.4 * size, 1.2 * size);
    } else if (text.halo && (text.halo === "paper" || this.board.showLinks || node?.shape !== "dot")) {
      Object.assign(context, { strokeStyle: colour(node?.outline ? node.color : text.halo), lineWidth: size / 4 });
      context.strokeText(text.text, 0, 0.05 * size);
    }
    context.fillStyle = colour(text.colour);
    context.fillText(text.text, 0, 0.05 * size);
    context.restore();
  }

  // The item or link under the pointer, the link that is being drawn, the lines to drag, and the length that is marked.
  #gesture(context) {
    const { model, gestures } = this.board;
    const colour = gestures.tool === "delete" ? "alert" : "accent";
    for (const id of [gestures.hover?.id, gestures.from]) {
      const node = model.nodes.get(id);
      if (!node) continue;
      if (node.outline) {
        this.#stroke(context, { lines: node.outline, colour, closed: true }, 2.5);
      } else {
        Object.assign(context, { strokeStyle: this.board.colour(colour), lineWidth: 2.5 });
        context.beginPath();
        context.arc(this.x(node.x), this.y(node.y), node.size * this.zoom + 2.5, 0, 2 * Math.PI);
        context.stroke();
      }
    }
    const link = gestures.hover?.from === undefined ? null : gestures.hover;
    const [a, b] = link ? [model.nodes.get(link.from), model.nodes.get(link.to)] : [model.nodes.get(gestures.from), gestures.point];
    if (a && b) this.#stroke(context, { lines: [[a.x, a.y, b.x, b.y]], colour, dashed: !link }, link ? 4 : 2);
    for (const ends of gestures.handles) {
      this.#stroke(context, { lines: [ends.flatMap(({ x, y }) => [x, y])], colour: "ink" }, 3);
      context.fillStyle = this.board.colour("paper");
      for (const { x, y } of ends) {
        context.beginPath();
        context.arc(this.x(x), this.y(y), 6, 0, 2 * Math.PI);
        context.fill();
        context.stroke();
      }
    }
    if (b && gestures.press?.load) {
      this.#text(context, { text: gestures.press.load, x: b.x, y: b.y + 14 / this.zoom, size: 14 / this.zoom, colour: "ink", halo: "paper", item: null });
    }
    if (gestures.press?.corner && gestures.press.moved) {
      const [{ x, y }, to] = [gestures.press.corner, gestures.point];
      const line = gestures.tool === "split" ? [x, y, to.x, to.y] : [x, y, to.x, y, to.x, to.y, x, to.y, x, y];
      this.#stroke(context, { lines: [line], colour, dashed: true }, 2);
    }
    const [start, end = gestures.point ?? start] = gestures.ruler;
    if (!start) return;
    this.#stroke(context, { lines: [[start.x, start.y, end.x, end.y]], colour: "alert", dashed: gestures.ruler.length === 1 }, 2);
    const arm = 6 / this.zoom;
    const crosses = gestures.ruler.flatMap(({ x, y }) => [[x - arm, y, x + arm, y], [x, y - arm, x, y + arm]]);
    this.#stroke(context, { lines: crosses, colour: "alert" }, 2);
  }

  // Tags are elements, so that they can be read aloud and can fade to show what lies under them.
  #tags(context) {
    const { data, stage, tags, colour } = this.board;
    const placed = [];
    data.tags.forEach((tag, number) => {
      const element = tags.children[number];
      const size = Math.min(Math.max(tag.size * this.zoom, 10.5), (1.2 * tag.size) / data.pixel);
      const [width, height] = [tag.width * size, 1.55 * size];
      const anchor = { x: this.x(tag.anchor[0]), y: this.y(tag.anchor[1]) };
      // Zooming in must not carry a tag away from its bundle.
      const near = Math.min(1, size / (tag.size * this.zoom));
      let x = anchor.x + (this.x(tag.x) - anchor.x) * near;
      let y = anchor.y + (this.y(tag.y) - anchor.y) * near;
      if (anchor.x > 0 && anchor.x < stage.clientWidth && anchor.y > 0 && anchor.y < stage.clientHeight) {
        x = Math.min(Math.max(x, width / 2), stage.clientWidth - width / 2);
        const inView = (top) => Math.min(Math.max(top, height / 2), stage.clientHeight - height / 2);
        const isFree = (top) => placed.every((o) => 2.1 * Math.abs(o.x - x) > o.width + width || Math.abs(o.y - top) > 0.9 * height);
        y = [0, -0.5, 0.5, -1, 1, -1.5, 1.5, -2, 2].map((step) => inView(y + step * height)).find(isFree) ?? inView(y);
      }
      placed.push({ x, y, width });
      Object.assign(element.style, { left: `${x}px`, top: `${y}px`, fontSize: `${size}px` });
      const pointer = this.board.gestures.pixel;
      element.classList.toggle("faded", Boolean(pointer) && 2 * Math.abs(pointer.x - x) < width && 2 * Math.abs(pointer.y - y) < height);
      Object.assign(context, { strokeStyle: colour(tag.fill), lineWidth: 1.5 });
      context.beginPath();
      context.moveTo(anchor.x, anchor.y);
      context.lineTo(x, y);
      context.stroke();
    });
  }
}
