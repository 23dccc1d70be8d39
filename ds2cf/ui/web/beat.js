// Asks for the next drawing soon after each one, and goes on asking if none comes.

const timers = new WeakMap()

export default function ({ data, parentElement, setTriggerValue }) {
  const askAfter = (delay) => {
    clearTimeout(timers.get(parentElement))
    const timer = setTimeout(() => {
      askAfter(data.patience)
      setTriggerValue("beat", Date.now())
    }, delay)
    timers.set(parentElement, timer)
  }
  askAfter(data.pause)
  return () => clearTimeout(timers.get(parentElement))
}
