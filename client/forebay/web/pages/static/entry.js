// Sends the form that adds a value without leaving the page, and shows what came of it.

const UNANSWERED = "No answer came, so the value may not be saved. Saving it again does no harm.";

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.id !== "entry") return;
  event.preventDefault();
  const outcome = document.getElementById("outcome");
  const body = new URLSearchParams(new FormData(form));
  outcome.replaceChildren(paragraph("aside", "Saving…"));
  try {
    const headers = { "Forebay-Fragment": "entry" };
    const answer = await fetch(form.action, { method: "POST", body, headers });
    if (!answer.ok) throw new Error(answer.statusText);
    outcome.innerHTML = await answer.text();
  } catch {
    outcome.replaceChildren(paragraph("refusal", UNANSWERED));
  }
  const isAsSent = `${new URLSearchParams(new FormData(form))}` === `${body}`;
  if (isAsSent && outcome.querySelector(".saved")) form.elements.flow.value = "";
});

function paragraph(className, textContent) {
  return Object.assign(document.createElement("p"), { className, textContent });
}
