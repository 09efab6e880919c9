// On a phone the menus cover the page, and a link within the page would leave them open.
document.addEventListener("click", (event) => {
  event.target.closest('a[href^="#"]')?.closest("dialog")?.close();
});
