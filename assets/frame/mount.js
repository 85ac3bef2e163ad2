// Streamlit calls this whenever the data changes. The listeners are set up once for the tab.
export default function ({ data, setStateValue }) {
  if (!window.cfdFrame) {
    window.cfdFrame = new Clicks();
    addEventListener("beforeunload", (event) => {
      // A table sends its open cell when it loses the focus.
      if (document.activeElement.matches(".entry.open")) document.activeElement.blur();
      if (waitingOutboxes.size) event.preventDefault();
    });
  }
  // Streamlit would show another page as far down as the last one was scrolled.
  if (window.cfdPlace && window.cfdPlace !== data.place) document.querySelector('[data-testid="stMain"]')?.scrollTo(0, 0);
  window.cfdPlace = data.place;
  tabOutbox().send = (message) => setStateValue("edits", message);
  tabOutbox().acknowledge(data.receipt);
}
