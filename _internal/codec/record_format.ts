/**
 * Records: the heads of the fields in order, with gaps only to align arrays.
 *
 * @module
 */
import { roundUp } from "../memory/layout.ts";
import type { Region } from "../memory/region.ts";
import type { RecordType } from "./element_type.ts";
import { type Format, ScalarFormat } from "./format.ts";
import {
  evaluate,
  fitsCode,
  literal,
  readScalarCode,
  writeScalarCode,
} from "./generate.ts";
import { OptionalFormat } from "./optional_format.ts";
import { cannotHold, mismatch, Refusal, under } from "./refusal.ts";
import type { Writer } from "./writer.ts";

type Fields = Record<string, unknown>;

/** One field of a record. */
export interface Field {
  readonly name: string;
  readonly offset: number;
  readonly format: Format;
}

/** The two functions of a format. */
type Codec = Pick<Format, "write" | "read">;

/** Whether a record lacks an optional field. Every object inherits some names. */
function lacks(record: Fields, name: string, value: unknown): boolean {
  return value === undefined
    ? !(name in record)
    : value === Object.prototype[name as keyof object] &&
      !Object.hasOwn(record, name);
}

/** Throws if a record lacks a `"cloneable"` field, which would pass for `undefined`. */
function checkPresent(record: Fields, name: string): void {
  if (name in record) return;
  const remedy = "give it as undefined, or make it optional";
  throw cannotHold("cloneable", "a missing field", remedy);
}

/** A record's format. It has code of its own wherever that is allowed. */
export class RecordFormat implements Format {
  readonly size: number;
  readonly align: number;
  readonly fields: readonly Field[];
  readonly write: Format["write"];
  readonly read: Format["read"];
  readonly #type: RecordType;
  /** With no required field, nothing else would refuse a `Date` or a `Map`. */
  readonly #allOptional: boolean;

  /** `formats` has the format of each field, in order. */
  constructor(type: RecordType, formats: readonly Format[]) {
    let end = 0;
    this.fields = Object.keys(type).map((name, i) => {
      const format = formats[i]!, offset = roundUp(end, format.align);
      end = offset + format.size;
      return { name, offset, format };
    });
    this.align = Math.max(...formats.map(({ align }) => align));
    this.size = roundUp(end, this.align);
    this.#type = type;
    this.#allOptional = formats.every((f) => f instanceof OptionalFormat);
    const { write, read } = this.#compile() ?? this.#interpret();
    this.write = write;
    this.read = read;
  }

  /** Throws unless `value` can be a record at all. */
  readonly #checkObject = (value: unknown): void => {
    if (
      typeof value !== "object" || value === null ||
      this.#allOptional &&
        Object.prototype.toString.call(value) !== "[object Object]"
    ) throw mismatch(this.#type, value);
  };

  /** Throws if `record` has a field of this name and the type does not. */
  readonly #checkKey = (record: object, key: string): void => {
    if (Object.hasOwn(this.#type, key) || !Object.hasOwn(record, key)) return;
    throw under(
      key,
      new Refusal(
        TypeError,
        (path) =>
          `the record: its type has no field "${path.replace(/^\./, "")}"`,
      ),
    );
  };

  #interpret(): Codec {
    return {
      write: (out: Writer, at: number, value: unknown) => {
        this.#checkObject(value);
        const record = value as Fields;
        for (const { name, offset, format } of this.fields) {
          try {
            const part = record[name];
            if (format instanceof OptionalFormat && lacks(record, name, part)) {
              continue;
            }
            if (part === undefined && this.#type[name] === "cloneable") {
              checkPresent(record, name);
            }
            format.write(out, at + offset, part);
          } catch (thrown) {
            throw under(name, thrown);
          }
        }
        for (const key in record) this.#checkKey(record, key);
      },
      read: (from: Region, at: number) => {
        const record: Fields = {};
        for (const { name, offset, format } of this.fields) {
          const missing = format instanceof OptionalFormat &&
            format.isMissing(from, at + offset);
          if (!missing) record[name] = format.read(from, at + offset);
        }
        return record;
      },
    };
  }

  /** The same steps as {@link #interpret}, unrolled. */
  #compile(): Codec | undefined {
    const scope: Record<string, unknown> = {
      checkObject: this.#checkObject,
      checkKey: this.#checkKey,
      names: this.fields.map(({ name }) => name),
      checkPresent,
      lacks,
      under,
    };
    let writes = "", properties = "", assignments = "";
    this.fields.forEach(({ name, offset, format }, i) => {
      const key = literal(name), at = `at + ${offset}`;
      scope[`format${i}`] = format;
      let write = `format${i}.write(out, ${at}, v);`;
      let read = `format${i}.read(from, ${at})`, guard = "";
      if (format instanceof ScalarFormat && !format.settlesFloats) {
        const direct = writeScalarCode(format.type, "out.region.view", at);
        write = `if (${fitsCode(format.type)}) ${direct} else ${write}`;
        read = readScalarCode(format.type, "view", at);
      } else if (format instanceof OptionalFormat) {
        write = `if (!lacks(value, ${key}, v)) ${write}`;
        guard = `if (!format${i}.isMissing(from, ${at}))`;
      } else if (this.#type[name] === "cloneable") {
        write = `if (v === undefined) checkPresent(value, ${key}); ${write}`;
      }
      writes += `field = ${i}; v = value[${key}]; ${write}\n`;
      // A literal is the faster, but keeps the order only up to an optional field.
      if (guard === "" && assignments === "") properties += `${key}: ${read},`;
      else assignments += `${guard} record[${key}] = ${read};\n`;
    });
    return evaluate(scope, () =>
      `{
        write(out, at, value) {
          if (${this.#allOptional} || typeof value !== "object" || !value) {
            checkObject(value);
          }
          let field = 0, v;
          try { ${writes} } catch (thrown) { throw under(names[field], thrown); }
          field = 0;
          for (const key in value) {
            if (key === names[field]) field++;
            else checkKey(value, key);
          }
        },
        read(from, at) {
          const view = from.view, record = { ${properties} };
          ${assignments} return record;
        },
      }`);
  }
}
