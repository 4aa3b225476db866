/** From one value to another, both included. It wraps if `to` comes first. An end left out is the field's own. */
export interface Range<Value> {
  from?: Value;
  to?: Value;
  step?: number;
}

/** The values that a field may have: any, one, a range, or a list of those. */
export type Field<Value = number> = '*' | Value | Range<Value> | readonly (Value | Range<Value>)[];

/** A month: 1 to 12, or its name. */
export type Month =
  number | 'jan' | 'feb' | 'mar' | 'apr' | 'may' | 'jun' | 'jul' | 'aug' | 'sep' | 'oct' | 'nov' | 'dec';

/** A day of the week: its name, or 1 for Monday to 7 for Sunday, which is 0 too. */
export type Weekday = number | 'mon' | 'tue' | 'wed' | 'thu' | 'fri' | 'sat' | 'sun';

/**
 * The times at which all of these fields match. A field left out matches anything, except that the time fields below
 * the largest one given are 0: `{ minute: 30 }` is hourly, and `{ day: 1 }` is at midnight.
 */
export interface TimeFields {
  year?: Field;
  month?: Field<Month>;
  day?: Field<number | 'last'>;
  weekday?: Field<Weekday>;
  hour?: Field;
  minute?: Field;
  second?: Field;
}

/** When to run: fields, Erlang text such as `{sat, {16,0,0}}`, cron text, or an array of those for their union. */
export type TimeSpec = string | TimeFields | readonly TimeSpec[];

/** A moment: a date, milliseconds since 1970, or ISO 8601 text, which is local to the zone if it has no offset. */
export type Instant = Date | number | string;
