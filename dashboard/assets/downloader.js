export function render({model}) {
  model.on("msg:custom", ({name, base64}) => {
    const text = atob(base64), bytes = new Uint8Array(text.length)
    for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at)
    const link = Object.assign(document.createElement("a"), {download: name, href: URL.createObjectURL(new Blob([bytes]))})
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
  })
}
