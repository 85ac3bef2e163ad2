// Three systems of coordinates: the scene's (any unit, y up), vis-network's world (items about 50 apart,
// y down) and the screen's. The world is fixed until the view is fitted again, so that nothing jumps.
const WORLD_SPACING = 50;
const WIDEST_SPACING_PX = 150;
const EMPTY_SPACING_PX = 70;
const LEGIBLE_SPACING_PX = 52;

class Camera {
  origin = { x: 0, y: 0 };
  unit = 1;
  fitted = true;
  fittedZoom = 1;

  constructor(network, stage) {
    this.network = network;
    this.stage = stage;
  }

  // Screen pixels to one unit of the scene.
  get zoom() {
    return this.unit * this.network.getScale();
  }

  toWorld(x, y) {
    return { x: (x - this.origin.x) * this.unit, y: (this.origin.y - y) * this.unit };
  }

  toScreen(x, y) {
    return this.network.canvasToDOM(this.toWorld(x, y));
  }

  toScene(pixel) {
    const { x, y } = this.network.DOMtoCanvas(pixel);
    return { x: this.origin.x + x / this.unit, y: this.origin.y - y / this.unit };
  }

  fit({ box: [left, bottom, right, top], spacing, nodes, pictures }) {
    const [width, height] = [this.stage.clientWidth, this.stage.clientHeight];
    this.origin = { x: (left + right) / 2, y: (bottom + top) / 2 };
    this.unit = WORLD_SPACING / spacing;
    this.fitted = true;
    if (!width || !height) return;
    const isPlan = pictures.length || nodes.some((node) => node.outline);
    const most = isPlan ? Infinity : (nodes.length > 1 ? WIDEST_SPACING_PX : EMPTY_SPACING_PX) / spacing;
    const zoom = Math.min((width - 12) / (right - left), (height - 12) / (top - bottom), most);
    this.fittedZoom = zoom;
    this.network.setSize(`${width}px`, `${height}px`);
    this.network.moveTo({ position: { x: 0, y: 0 }, scale: zoom / this.unit });
  }

  // Moves only if the node is out of sight, or too small for its number to be read.
  lookAt(node, spacing) {
    const { x, y } = this.toScreen(node.x, node.y);
    const factor = Math.max(1, LEGIBLE_SPACING_PX / (spacing * this.zoom));
    if (factor < 1.3 && x > 40 && y > 40 && x < this.stage.clientWidth - 40 && y < this.stage.clientHeight - 40) return;
    this.fitted = false;
    this.network.moveTo({ position: this.toWorld(node.x, node.y), scale: factor * this.network.getScale() });
  }

  // The point under `pixel` stays where it is.
  zoomBy(factor, pixel = { x: this.stage.clientWidth / 2, y: this.stage.clientHeight / 2 }) {
    const before = this.network.getScale();
    const scale = Math.min(40, Math.max(0.005, before * factor));
    const [fixed, centre] = [this.network.DOMtoCanvas(pixel), this.network.getViewPosition()];
    const towards = (axis) => fixed[axis] + ((centre[axis] - fixed[axis]) * before) / scale;
    this.fitted = false;
    this.network.moveTo({ position: { x: towards("x"), y: towards("y") }, scale });
  }
}
