// Selecting and typing, with the keys of a spreadsheet.
//
// One text box has the focus all the time, and lies over the active cell. Each key is dealt with at once and
// in full, so none can be lost however busy the browser is. Tabulator's own editors and ranges are not used:
// they move the focus, and ignore keys until a timer has run.
const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const JUMPS = { PageUp: [-10, 0], PageDown: [10, 0], Home: [0, -Infinity], End: [0, Infinity] };
const span = (from, to) => Array.from({ length: Math.abs(to - from) + 1 }, (_, step) => Math.min(from, to) + step);

class Table {
  // The selection reaches from the active cell to `corner`. With `wholeRows` it was made by the row numbers.
  active = { row: 0, column: 0 };
  corner = this.active;
  wholeRows = false;
  // The cell that is being typed in: its row, its column's label, its stored text, and who gets the arrow keys.
  open = null;
  // Where a run of Tabs began. Enter returns to that column.
  tabbedFrom = null;

  constructor(element) {
    [this.box, this.entry, this.refusal] = [".view", ".entry", ".refusal"].map((part) => element.querySelector(part));
    const { box, entry } = this;
    entry.addEventListener("keydown", (event) => event.isComposing || (this.#press(event) && event.preventDefault()));
    for (const kind of ["input", "compositionstart"]) entry.addEventListener(kind, () => this.#begin(false));
    // When the whole window loses the focus, the user will come back and go on typing.
    entry.addEventListener("blur", () => (document.activeElement === entry ? this.#save() : this.#finish()));
    entry.addEventListener("focus", () => this.#draw());
    entry.addEventListener("paste", (event) => this.#paste(event));
    for (const kind of ["copy", "cut"]) entry.addEventListener(kind, (event) => this.#copy(event));
    box.addEventListener("mousedown", (event) => this.#point(event), true);
    box.addEventListener("mousemove", (event) => this.dragging && !this.open && this.#point(event));
    box.addEventListener("dblclick", (event) => event.target.closest(".tabulator-cell.free") && this.#begin(true));
  }

  show({ name, columns, rows, grows, most_rows: mostRows, receipt }) {
    const layout = JSON.stringify([name, columns, grows]);
    if (layout !== this.layout) {
      // A cell that is being typed in stays open: a longer name is enough to widen a column.
      this.view?.grid.destroy();
      Object.assign(this, { layout, name, columns, grows, mostRows });
      this.blank = { ...blankRow(columns), ...(this.blank && { id: this.blank.id }) };
      this.view = new View(this.box.querySelector(".cells"), columns, grows, () => this.#draw());
      this.view.grid.on("tableBuilt", () => this.view.scrollTo(this.active));
    }
    const mine = tabOutbox().notIn(receipt).filter((edit) => edit.table === name);
    this.#setRows(mine.reduce((now, edit) => applyEdit(now, columns, edit), rows));
  }

  destroy() {
    this.#save();
    this.open = null;
    this.view.grid.destroy();
  }

  #setRows(stored) {
    this.stored = stored;
    if (stored.some((row) => row.id === this.blank.id)) this.blank = blankRow(this.columns);
    this.rows = this.grows ? [...stored, this.blank] : stored;
    // Half a row at the foot shows that there are more.
    const shown = clamp(this.rows.length, this.grows ? 4 : 1, this.mostRows + 0.5);
    const scrolls = this.columns.reduce((sum, column) => sum + column.width, 0) > this.box.clientWidth;
    this.box.style.height = `${(shown + 1 + (scrolls ? 0.5 : 0)) * ROW_HEIGHT + 3}px`;
    this.view.show(this.rows);
    this.#select(this.active, this.corner);
  }

  // Each change is a row with pairs of a column's label and a text, or with nothing if the row is deleted.
  #send(changes) {
    if (!changes.length) return;
    const edit = { table: this.name, rows: changes.map(([{ id, origin }, cells]) => ({ id, origin, cells })) };
    this.refusal.hidden = true;
    tabOutbox().add(edit);
    this.#setRows(applyEdit(this.stored, this.columns, edit));
  }

  #select(active, corner = active) {
    const within = ({ row, column }) => ({ row: clamp(row, 0, this.rows.length - 1), column: clamp(column, 0, this.columns.length - 1) });
    [this.active, this.corner] = [within(active), within(corner)];
    if (!this.open) {
      const [row, column] = [this.rows[this.active.row], this.columns[this.active.column]];
      // The box holds the cell's text, selected and unseen, so that typing replaces it.
      this.entry.value = row?.cells[this.active.column] || " ";
      this.entry.setSelectionRange(0, this.entry.value.length);
      this.entry.readOnly = column.fixed || !row;
      this.entry.ariaLabel = `${column.label}, ${row?.cells[0] || `row ${this.active.row + 1}`}`;
    }
    this.#draw();
  }

  #draw() {
    const { active, corner, entry } = this;
    const between = (number, a, b) => (number - a) * (number - b) <= 0;
    entry.classList.toggle("open", Boolean(this.open));
    for (const [cell, { row, column }] of this.view.cells()) {
      const isActive = row === active.row && column === active.column;
      const inColumns = this.wholeRows || between(column, active.column, corner.column);
      cell.classList.toggle("active", isActive);
      cell.classList.toggle("selected", inColumns && between(row, active.row, corner.row));
    }
    const cell = this.box.querySelector(".active");
    if (!cell) return;
    const [place, frame] = [cell.getBoundingClientRect(), this.box.getBoundingClientRect()];
    const [left, top, width] = [place.left - frame.left - 1, place.top - frame.top - 1, place.width].map((length) => `${length}px`);
    Object.assign(entry.style, { left, top, width, textAlign: cell.style.textAlign });
  }

  #begin(keepsArrows) {
    if (this.open || this.entry.readOnly) return;
    const row = this.rows[this.active.row];
    const text = row.cells[this.active.column];
    this.open = { row, label: this.columns[this.active.column].label, text, keepsArrows };
    this.wholeRows = false;
    if (keepsArrows) {
      this.entry.value = text;
      this.entry.setSelectionRange(text.length, text.length);
    }
    this.view.scrollTo(this.active);
    this.#select(this.active);
  }

  #save() {
    const { open } = this;
    if (!open || open.text === this.entry.value) return;
    open.text = this.entry.value;
    this.#send([[open.row, [[open.label, open.text]]]]);
  }

  #finish() {
    this.#save();
    this.open = null;
    this.#select(this.active, this.corner);
  }

  #move([down, right], extend = false) {
    this.#finish();
    const from = extend ? this.corner : this.active;
    const to = { row: from.row + down, column: from.column + right };
    this.wholeRows &&= extend;
    this.#select(extend ? this.active : to, to);
    this.view.scrollTo(this.corner);
  }

  #point(event) {
    const cell = event.target.closest(".tabulator-cell");
    if (!cell) return;
    event.preventDefault();
    if (!this.dragging) addEventListener("mouseup", () => (this.dragging = false), { once: true, capture: true });
    const place = placeOf(cell);
    const extend = event.shiftKey || event.type === "mousemove";
    this.#finish();
    Object.assign(this, { dragging: true, tabbedFrom: null, wholeRows: extend ? this.wholeRows : place.column < 0 });
    this.entry.focus({ preventScroll: true });
    this.#select(extend ? this.active : place, this.wholeRows ? { ...place, column: Infinity } : place);
  }

  // Says whether the key was used.
  #press({ key, shiftKey, ctrlKey, metaKey, altKey }) {
    const command = (ctrlKey || metaKey) && !altKey;
    // Some keys move the unseen caret, and the next digit would then be added to the old text.
    if (!this.open) this.entry.setSelectionRange(0, this.entry.value.length);
    const sign = shiftKey ? -1 : 1;
    const isCaretKey = this.open?.keepsArrows && /^(ArrowLeft|ArrowRight|Home|End)$/.test(key);
    const step = altKey || isCaretKey ? null : (ARROWS[key] ?? JUMPS[key]);
    if (key === "Tab") return this.#tab(sign);
    if (key === "Enter" || step) {
      const back = (this.tabbedFrom ?? this.active.column) - this.active.column;
      this.tabbedFrom = null;
      if (step) this.#move(step.map((length) => (command && length ? length * Infinity : length)), shiftKey);
      else this.#move([sign, back]);
    } else if (key === "Escape") {
      if (!this.open) this.entry.blur();
      this.open = null;
      this.#select(this.active);
    } else if (this.open) return false;
    else if (key === "F2") this.#begin(true);
    else if (key === "Delete" || key === "Backspace") this.#clear();
    else if (command && key === "a") this.#select({ row: 0, column: 0 }, { row: Infinity, column: Infinity });
    else if (command && /^[zy]$/i.test(key)) {
      const step = key.toLowerCase() === "y" || shiftKey ? "redo" : "undo";
      document.querySelector(`[class*="st-key-frame-${step}"] button`)?.click();
    } else return false;
    return true;
  }

  // Tab passes over cells that cannot be changed. At either end of the table, it leaves.
  #tab(sign) {
    this.#finish();
    const { row, column } = this.active;
    const isInside = (place) => place >= 0 && place < this.rows.length * this.columns.length;
    let next = row * this.columns.length + column + sign;
    while (isInside(next) && this.columns[next % this.columns.length].fixed) next += sign;
    if (!isInside(next)) return false;
    this.tabbedFrom ??= column;
    this.#move([Math.floor(next / this.columns.length) - row, (next % this.columns.length) - column]);
    return true;
  }

  #selection() {
    const rows = span(this.active.row, this.corner.row).map((row) => this.rows[row]);
    return [rows.filter((row) => row && row !== this.blank), span(this.active.column, this.corner.column)];
  }

  #clear() {
    const [rows, places] = this.#selection();
    const cells = places.map((place) => this.columns[place]).filter((column) => !column.fixed).map((column) => [column.label, ""]);
    if (cells.length) this.#send(rows.map((row) => [row, this.wholeRows ? null : cells]));
    if (this.wholeRows) this.#move([Math.min(0, this.corner.row - this.active.row), 0]);
  }

  #copy(event) {
    if (this.open) return;
    event.preventDefault();
    const [rows, places] = this.#selection();
    event.clipboardData.setData("text/plain", toClipboard(rows.map((row) => places.map((place) => row.cells[place]))));
    if (event.type === "cut") this.#clear();
  }

  #paste(event) {
    const text = event.clipboardData.getData("text/plain");
    let block = fromClipboard(text);
    const isOneCell = block.flat().length === 1;
    if (this.open && isOneCell) return;
    event.preventDefault();
    if (!text) return;
    this.#finish();
    const [rows, places] = [span(this.active.row, this.corner.row), span(this.active.column, this.corner.column)];
    if (isOneCell) block = rows.map(() => places.map(() => block[0][0]));
    const changes = [];
    for (const [down, texts] of block.entries()) {
      const row = this.rows[rows[0] + down] ?? (this.grows && blankRow(this.columns));
      const cells = [];
      for (const [right, text] of texts.entries()) {
        const [column, shown] = [this.columns[places[0] + right], row?.cells?.[places[0] + right]];
        if (row && column && !column.fixed) cells.push([column.label, text]);
        else if (text.trim() && text.trim() !== shown) return this.#refuse(text, shown, down);
      }
      if (cells.length) changes.push([row, cells]);
    }
    this.#send(changes);
  }

  // A block that is cut off or out of line would put numbers in the wrong rows, so none of it is taken.
  #refuse(text, shown, down) {
    const fault = shown === undefined ? "would lie outside the table" : `would replace "${shown}", which cannot be changed here`;
    this.refusal.textContent = `Nothing was pasted: "${text.slice(0, 40)}" in line ${down + 1} of the block ${fault}.`;
    this.refusal.hidden = false;
  }
}

window.cfdTable ??= Table;
dispatchEvent(new Event("cfd-table-code"));
export default function () {}
