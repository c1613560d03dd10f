// Follow the dashboard's own links without reloading it. Streamlit reruns when the history moves.
if (!window.followsOwnLinks) {
  window.followsOwnLinks = true;
  document.addEventListener("click", (event) => {
    const link = event.target.closest('a[href^="?"]');
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    history.pushState(null, "", link.href);
    dispatchEvent(new PopStateEvent("popstate"));
    if (link.search.includes("&load=")) document.querySelector(".rows")?.scrollIntoView();
    else document.querySelector('[data-testid="stMain"]').scrollTo(0, 0);
  });
}
