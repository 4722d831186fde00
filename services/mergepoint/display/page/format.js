// Times are seconds since 1970 throughout the page. They are shown in UTC, to the nearest second or
// minute, and a half goes up: the sequencer words its clearances the same way.

export const seconds = (text) => Date.parse(text) / 1000;
export const iso = (time) => new Date(Math.round(time) * 1000).toISOString();
export const hms = (time) => iso(time).slice(11, 19);
export const hm = (time) => iso(Math.round(time / 60) * 60).slice(11, 16);
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
export const whole = (number) => (Math.round(number) + 0).toLocaleString("en-US").replace("-", "−");
export const kg = (mass) => `${whole(mass)} kg`;
export const degrees = (angle) => `${String(Math.round(angle)).padStart(3, "0")}°`;
export const hundreds = (feet) => String(Math.max(0, Math.round(feet / 100))).padStart(3, "0");

const LONG_S = 600;

/** Minutes and seconds. From ten minutes on it is whole minutes, which no one takes for a clock. */
export function duration(length) {
  const total = Math.round(length);
  if (total >= LONG_S) return `${Math.round(length / 60)} min`;
  return `${Math.floor(total / 60)}:${String(total % 60).padStart(2, "0")}`;
}

export function signed(number, format = duration) {
  const size = Math.abs(number);
  return (Math.round(size) === 0 ? "" : number < 0 ? "−" : "+") + format(size);
}

/** A flight level above the airport's transition altitude, and feet up to it. */
export function level(feet, airport) {
  const rounded = 100 * Math.round(feet / 100);
  const isAltitude = rounded <= (airport?.transition_altitude_ft ?? 0);
  return isAltitude ? `${whole(rounded)} ft` : `FL${hundreds(feet)}`;
}

/** The moment nearest to `now` with this time of day: 1405, 14:05 or 14:05:30. */
export function parseTime(text, now) {
  const parts = /^([01]?\d|2[0-3]):?([0-5]\d)(?::([0-5]\d))?$/.exec(text.trim());
  if (!parts) throw new Error("Give the time as HH:MM or HH:MM:SS, in UTC.");
  const ofDay = parts[1] * 3600 + parts[2] * 60 + Number(parts[3] ?? 0);
  return ofDay + 86400 * Math.round((now - ofDay) / 86400);
}
