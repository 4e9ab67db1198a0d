// Mark the words of a search on the page that it led to. Sphinx would do so, but it takes every
// page that has loaded the search's script for the search page, and this theme loads it everywhere.
addEventListener("load", async () => {
  if (DOCUMENTATION_OPTIONS.pagename === "search") return;
  await window.MathJax?.startup?.promise; // a mark would cut a formula's source in two
  SphinxHighlight.highlightSearchWords();
});
