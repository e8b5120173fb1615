// Sends files in pieces, each after the last was taken, because one message over the socket's limit is lost.
const PIECE = 3 * 1024 * 1024

function asBase64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(blob.size ? reader.result.slice(reader.result.lastIndexOf(",") + 1) : "")
    reader.onerror = () => reject(reader.error)
    reader.readAsDataURL(blob)
  })
}

export function render({model, el, view}) {
  const zone = el.appendChild(document.createElement("label"))
  const text = zone.appendChild(document.createElement("span"))
  const input = zone.appendChild(document.createElement("input"))
  Object.assign(input, {type: "file", multiple: true})
  text.textContent = model.label

  let answer = null
  model.on("msg:custom", (reply) => answer?.(reply.go_on))
  const ask = (message) => new Promise((resolve) => { answer = resolve; model.send_msg(message) })

  // A drop waits for those before it, and keeps the labels that were typed when it was made.
  let last = Promise.resolve()
  function dropped(files) {
    const models = [...view.model.document.all_models]
    const field = (name) => models.find((each) => each.css_classes?.includes(name))
    const labels = model.label_classes.map((name) => field(name).value_input)
    if (files.length) last = last.then(() => send(files, labels))
  }

  async function send(files, labels) {
    const total = files.reduce((sum, file) => sum + file.size, 0)
    try {
      if (!await ask({step: "begin", names: files.map((file) => file.name), size: total})) return
      let sent = 0
      for (const [index, file] of files.entries()) {
        for (let start = 0; start < file.size; start += PIECE) {
          const piece = file.slice(start, start + PIECE)
          text.textContent = `Uploading… ${Math.round(100 * sent / total)} %`
          if (!await ask({step: "piece", index, data: await asBase64(piece)})) return
          sent += piece.size
        }
      }
      await ask({step: "end", labels})
    } catch {
      await ask({step: "unreadable"})
    } finally {
      text.textContent = model.label
    }
  }

  input.addEventListener("change", () => { dropped([...input.files]); input.value = "" })
  zone.addEventListener("dragover", (event) => { event.preventDefault(); zone.className = "over" })
  zone.addEventListener("dragleave", () => { zone.className = "" })
  zone.addEventListener("drop", (event) => {
    event.preventDefault()
    zone.className = ""
    dropped([...event.dataTransfer.files])
  })
}
