// Swaps in a fresh copy of the page, and keeps what the reader has scrolled to or opened.
let answeredAt = new Date();

async function refresh() {
  const lost = document.getElementById("lost");
  try {
    const reply = await fetch(location.pathname, { cache: "no-store", signal: AbortSignal.timeout(10000) });
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    const fresh = page.querySelector("main"), old = document.querySelector("main");
    if (!reply.ok || !fresh) throw new Error(reply.statusText);
    const scrolled = [...old.querySelectorAll(".scroll")].map((box) => [box.id, box.scrollLeft]);
    const opened = [...old.querySelectorAll("details[open]")].map((details) => details.id);
    for (const details of fresh.querySelectorAll("details")) details.open = opened.includes(details.id);
    const top = scrollY;
    old.replaceWith(fresh);
    for (const [id, left] of scrolled) document.getElementById(id)?.scrollTo(left, 0);
    if (scrollY !== top) scrollTo(scrollX, top);
    document.title = page.title;
    answeredAt = new Date();
    lost.hidden = true;
  } catch {
    lost.textContent = `The monitor does not answer. This page is from ${answeredAt.toLocaleString()}.`;
    lost.hidden = false;
  }
  schedule();
}

function schedule() {
  setTimeout(refresh, 1000 * document.querySelector("main").dataset.refreshS);
}

schedule();
