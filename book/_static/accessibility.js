// Mends what axe-core finds in the markup that the theme and MyST-NB write.
document.addEventListener("DOMContentLoaded", () => {
  // Voice control needs a control's name to be the words that it shows.
  for (const control of document.querySelectorAll("details.hide > summary, .search-button-field")) {
    control.removeAttribute("aria-label");
  }
  for (const icon of document.querySelectorAll(".theme-switch-button i")) {
    icon.setAttribute("aria-hidden", "true");
    icon.removeAttribute("title");
  }

  const sidebar = document.getElementById("pst-primary-sidebar");
  sidebar?.setAttribute("role", "complementary");
  sidebar?.setAttribute("aria-label", "Book");

  // The theme lets the keyboard reach code that scrolls, but looks for it only after a resize.
  const unfolded = new ResizeObserver(() => window.dispatchEvent(new Event("resize")));
  document.querySelectorAll("details.hide, .solution").forEach((box) => unfolded.observe(box));
});
