// Settings for MathJax, which follows. The packages that add links, styles or downloads are left out.
window.MathJax = {
  tex: {
    packages: [
      "base",
      "ams",
      "boldsymbol",
      "braket",
      "cancel",
      "cases",
      "color",
      "gensymb",
      "mathtools",
      "newcommand",
      "noundefined",
      "textcomp",
      "textmacros",
      "upgreek",
    ],
    formatError: (_jax, error) => {
      throw error;
    },
  },
  svg: { fontCache: "local" },
  options: { enableMenu: false },
  startup: {
    typeset: false,
    pageReady() {
      for (const passage of document.querySelectorAll(".prose:has(.math)")) {
        MathJax.startup.getComponents(); // afresh, so that one student's \def cannot reach the next
        for (const formula of passage.querySelectorAll(".math")) {
          const display = formula.classList.contains("display");
          const dollars = display ? 2 : 1;
          try {
            const tex = formula.textContent.slice(dollars, -dollars);
            formula.replaceChildren(MathJax.startup.document.convert(tex, { display }));
            for (const link of formula.querySelectorAll("a")) link.replaceWith(...link.childNodes);
          } catch (error) { // the marker reads it as it was typed
            formula.title = error.message;
          }
        }
      }
      MathJax.startup.document.updateDocument();
      document.body.dataset.typeset = "done";
    },
  },
};
