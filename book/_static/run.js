// A notebook has one tab. A second click on Run goes to it, and does not load it again.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a.pde-run");
  if (!link || location.protocol === "file:") return;
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  const tab = window.open("", `pde-run${link.search}`);
  if (!tab) return; // the browser refused, so the link is followed as usual
  event.preventDefault();
  const path = ({ search }) => new URLSearchParams(search).get("path");
  try {
    if (tab.location.pathname.includes("/lite/notebooks/") && path(tab.location) === path(link)) {
      return tab.focus();
    }
  } catch { /* the reader has taken that tab to another site */ }
  tab.location = link.href;
});

// A browser starts no Python from a page that was opened from the disk, so say what will.
document.addEventListener("click", (event) => {
  if (location.protocol !== "file:" || !event.target.closest("a.pde-run")) return;
  event.preventDefault();
  const note = Object.assign(document.createElement("dialog"), { className: "pde-serve" });
  note.setAttribute("aria-label", "How to run this notebook");
  note.innerHTML = `
    <p><strong>To run a notebook, the site has to be served.</strong> You opened it from your disk,
    where a browser will not start Python.</p>
    <p>In the project's folder, run <code>make serve</code>. If you have only the site, run this in
    the folder that holds its <code>index.html</code>:</p>
    <p><code>python -m http.server --bind 127.0.0.1</code></p>
    <p>Then go to <a>this page at 127.0.0.1:8000</a>, and choose Run again.</p>
    <form method="dialog"><button class="btn btn-sm btn-primary">Close</button></form>`;
  const root = new URL(document.documentElement.dataset.content_root, location.href);
  const page = location.pathname.slice(root.pathname.length);
  note.querySelector("a").href = `http://127.0.0.1:8000/${page}`;
  note.onkeydown = (key) => key.stopPropagation(); // or Sphinx would take Escape for itself
  note.onclose = () => note.remove();
  document.body.append(note);
  note.showModal();
});
