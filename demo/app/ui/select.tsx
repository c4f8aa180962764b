interface Props<T extends string> {
  readonly label: string;
  readonly value: T;
  readonly options: readonly (readonly [value: T, text: string])[];
  readonly disabled?: boolean;
  onChange(value: T): void;
}

export function Select<T extends string>({ label, value, options, disabled, onChange }: Props<T>) {
  return (
    <select
      aria-label={label}
      value={value}
      disabled={disabled}
      onChange={(event) => onChange(event.target.value as T)}
    >
      {options.map(([option, text]) => (
        <option key={option} value={option}>
          {text}
        </option>
      ))}
    </select>
  );
}

/** Options whose text is the value with a capital. */
export function capitalised<T extends string>(values: readonly T[]): [T, string][] {
  return values.map((value) => [value, value.charAt(0).toUpperCase() + value.slice(1)]);
}
