// Shows a new device's first data as it arrives.

const box = document.getElementById("arrivals");
let shown = "";

for (;;) {
  await new Promise((resolve) => setTimeout(resolve, 1500));
  if (document.hidden) continue;
  try {
    const answer = await fetch(box.dataset.url);
    const html = answer.ok && !answer.redirected ? await answer.text() : shown;
    if (html !== shown) box.innerHTML = shown = html;
  } catch {
    // The server is away for the moment; the next round tries again.
  }
}
