// Keeps the address in step with the page. Streamlit's own way adds an entry to the history for every
// parameter that changes, and cannot tell Python that Back was pressed.
const RESEND_MILLISECONDS = 2000;
let pointed = false;

// Streamlit's copy button needs this, and browsers give it only to https and to localhost.
navigator.clipboard ??= {
  async writeText(text) {
    const supply = (event) => {
      event.clipboardData.setData("text/plain", text);
      event.preventDefault();
    };
    addEventListener("copy", supply, { once: true, capture: true });
    if (!document.execCommand("copy")) throw new Error("The browser did not copy.");
  },
};

export default function ({ data, parentElement, setStateValue }) {
  const kept = (parentElement.classroom ??= { path: location.pathname, place: data.place, awaited: 0 });
  const news = JSON.stringify(data);
  if (news !== kept.written && location.pathname === kept.path && data.arrivals >= kept.awaited) {
    kept.written = news;
    // An entry without our mark is the one that the tab came in on, or one that Streamlit has just added.
    const moved = history.state?.place !== undefined && history.state.place !== data.place;
    history[moved ? "pushState" : "replaceState"]({ place: data.place }, "", `${kept.path}?${data.query}`);
  }
  if (kept.place !== data.place) document.querySelector('[data-testid="stMain"]')?.scrollTo(0, 0);
  kept.place = data.place;

  const listening = new AbortController();
  const on = (type, listener) => addEventListener(type, listener, { capture: true, signal: listening.signal });
  kept.listening?.abort();
  kept.listening = listening;
  on("popstate", (event) => {
    if (location.pathname !== kept.path || !event.isTrusted) return;
    // An old entry may name another project. The page would correct that with a new entry, and Back would go
    // round in circles. So it is corrected in place, and Streamlit is told to read the address again.
    const query = new URLSearchParams(location.search);
    for (const [name, value] of Object.entries(data.project)) query.set(name, value);
    history.replaceState(history.state, "", `${kept.path}?${query}`);
    event.stopImmediatePropagation();
    dispatchEvent(new PopStateEvent("popstate"));
    kept.awaited = Math.max(kept.awaited, data.arrivals) + 1;
    kept.query = location.search.slice(1);
    send();
  });
  // Streamlit's own rerun for Back drops the states of widgets, so an arrival is sent until Python has it.
  const send = () => setStateValue("arrival", { query: kept.query, number: kept.awaited, sent: Date.now() });
  if (data.arrivals >= kept.awaited) kept.query = undefined;
  const timer = setInterval(() => kept.query !== undefined && send(), RESEND_MILLISECONDS);
  listening.signal.addEventListener("abort", () => clearInterval(timer));
  on("pointerdown", () => (pointed = true));
  on("keydown", (event) => {
    if (event.key === "Tab") pointed = false;
    const name = { ArrowLeft: "back", ArrowRight: "next" }[event.key];
    const button = name && document.querySelector(`.st-key-classroom-stepper [class*="-${name}"] button`);
    // A picker keeps the focus after a choice. Whoever came to the views by Tab needs the arrows there.
    const pickers = pointed ? ".st-key-classroom-tools, .st-key-classroom-views" : ".st-key-classroom-tools";
    if (!button || event.altKey || event.metaKey || !event.target.closest?.(pickers)) return;
    event.preventDefault();
    event.stopPropagation();
    button.click();
  });
  return () => kept.listening.abort();
}
