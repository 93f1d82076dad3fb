// The search page. Sphinx finds the words. This finds numbers too, and writes the results from the
// passages that _ext/book_build/search.py gathers.
(() => {
  const KINDS = ["section", "example", "problem"]; // in the order in which a bare number finds them
  const NUMBERED = /(?:([a-z]+)\.?\s*)?(\d+\.\d+(?:-\d+)?)/; // such as "example 30.1", "prob. 29.8" or "30.2"
  const WORD = /(?:\\\(.*?\\\)|[^ ])+/g; // a formula is never cut
  const WORDS_SHOWN = 40, WORDS_BEFORE = 12;

  const places = Object.entries(bookPassages).flatMap(([page, { title, places }]) =>
    places.map((place) => ({ page, title, ...place }))
  );
  const plain = (text) => text.toLowerCase().replaceAll("\u00a0", " ");

  /** Return the places that have this number, and then those that mention it. */
  function byNumber(word = "", number) {
    const kind = word.length > 1 && KINDS.find((kind) => kind.startsWith(word.replace(/s$/, "")));
    const whole = `(?<![\\d.])${number.replace(".", "\\.")}(?!-?\\d)`;
    const name = ({ anchor, heading, title }) => plain(anchor ? heading : `section ${title}`);
    const named = (kind) =>
      places.filter((place) => name(place).match(`^${kind}s? (?:[\\d., ]|and|to)*${whole}`));
    const mention = new RegExp(kind ? `${kind}s? (?:[\\d., ]|and|to)*${whole}` : whole);
    const mentions = places.filter(({ passages }) => passages.some((p) => mention.test(plain(p))));
    return [...(kind ? [kind] : KINDS).flatMap(named), ...mentions];
  }

  /** Return the first of the items that hold the most terms. */
  function best(items, terms, textOf) {
    const counts = items.map((item) => terms.filter((t) => plain(textOf(item)).includes(t)).length);
    return items[counts.indexOf(Math.max(...counts))];
  }

  /** Return the place for one of Sphinx's results. A heading that matches counts most. */
  function placeOf([page, _title, hash], terms) {
    const own = places.filter((place) => place.page === page);
    const heading = (place) => place.heading || place.title;
    const holdsAll = (text) => terms.every((term) => plain(text).includes(term));
    return own.find(({ anchor }) => hash === `#${anchor}`) ??
      own.find((place) => holdsAll(heading(place))) ??
      own.find(({ passages }) => passages.some(holdsAll)) ??
      best(own, terms, (place) => [heading(place), ...place.passages].join(" "));
  }

  const element = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };

  /** Return the words of a passage around the first term, with the terms marked. */
  function excerpt(passage, terms) {
    const words = passage.match(WORD) ?? [];
    const found = (word) => !word.includes("\\(") && terms.some((t) => plain(word).includes(t));
    const latest = Math.min(words.findIndex(found) - WORDS_BEFORE, words.length - WORDS_SHOWN);
    const start = Math.max(0, latest), end = start + WORDS_SHOWN;
    const marked = (word) =>
      found(word) ? element("span", { className: "highlighted" }, word) : word;
    const shown = words.slice(start, end).flatMap((word) => [marked(word), " "]);
    return [start > 0 ? "… " : "", ...shown, end < words.length ? "…" : ""];
  }

  function result({ page, title, anchor, heading, passages }, terms) {
    const href = `${page}.html${anchor && "#"}${anchor}`;
    const link = element("a", { href }, heading ? `${title} › ${heading}` : title);
    const named = terms.every((term) => plain(heading || title).includes(term));
    const words = excerpt((named ? passages[0] : best(passages, terms, String)) ?? "", terms);
    return element("li", {}, link, element("p", { className: "context" }, ...words));
  }

  Search.query = async (query) => {
    const parsed = Search._parseQuery(query);
    const [, stems, , typed] = parsed;
    const [, word, number] = plain(query).match(NUMBERED) ?? [];
    const numbered = number ? byNumber(word, number) : [];
    // A stem may end in a letter that the word lacks, as "boundari" does.
    const wordTerms = [...stems].map((stem) => stem.replace(/(?<=...)i$/, ""));
    // Without its number, "Example 30.1" would find every example.
    const onlyNumber = number && [...typed].every((w) => KINDS.some((k) => `${k}s`.startsWith(w)));
    const byWords = onlyNumber ? [] : Search._performSearch(...parsed).reverse();
    const terms = [...(number ? [number] : []), ...(onlyNumber ? [] : wordTerms)];
    const found = new Set([...numbered, ...byWords.map((each) => placeOf(each, wordTerms))]);
    found.delete(undefined);
    if (onlyNumber) localStorage.setItem("sphinx_highlight_terms", number);

    Search.output.append(...[...found].map((place) => result(place, terms)));
    Search.stopPulse();
    Search.title.textContent = "Search results";
    Search.status.textContent = found.size
      ? `Found in ${found.size} ${found.size > 1 ? "places" : "place"}.`
      : "Nothing was found. Try fewer words, or a number such as 30.2 or Example 29.1.";
    await MathJax.startup.promise;
    await MathJax.typesetPromise([Search.output]);
  };
})();
