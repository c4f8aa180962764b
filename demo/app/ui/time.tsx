const FORMAT = new Intl.DateTimeFormat(undefined, {
  month: 'short',
  day: 'numeric',
  hour: 'numeric',
  minute: '2-digit',
});

export function Time({ value }: { value: Date }) {
  return <time dateTime={value.toISOString()}>{FORMAT.format(value)}</time>;
}
