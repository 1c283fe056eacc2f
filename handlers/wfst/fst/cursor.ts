/** Reads the fields of an OpenFst binary file, and never past its end. */
import { bufferOf } from "../../../kernels/arrays/ndarray.ts";
import { refuse } from "../../errors.ts";

export class Cursor {
  readonly view: DataView;
  readonly field: string;
  at = 0;
  /** Where the field that was taken last starts. */
  #last = 0;

  constructor(bytes: Uint8Array, field: string) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.field = field;
  }

  static opensWith(bytes: Uint8Array, magic: number): boolean {
    return bytes.length >= 4 && bufferOf(bytes).readInt32LE(0) === magic;
  }

  get left(): number {
    return this.view.byteLength - this.at;
  }

  refuse(found: string, at: number = this.#last): never {
    return refuse(this.field, `At byte ${at}, ${this.field} has ${found}.`);
  }

  /** Steps over some bytes, and tells where they start. */
  take(bytes: number, what: string): number {
    if (bytes > this.left) {
      const end = this.view.byteLength;
      refuse(this.field, `${this.field} is cut short: it ends at byte ${end}, inside ${what}.`);
    }
    this.#last = this.at;
    this.at += bytes;
    return this.#last;
  }

  checkCount(count: number, bytesEach: number, things: string): void {
    if (count < 0 || count * bytesEach > this.left) {
      const cause = "so it is cut short or damaged";
      this.refuse(`a count of ${count} ${things} with only ${this.left} bytes left, ${cause}`);
    }
  }

  int32(what: string): number {
    return this.view.getInt32(this.take(4, what), true);
  }

  int64(what: string): number {
    const at = this.take(8, what);
    return this.view.getInt32(at + 4, true) * 2 ** 32 + this.view.getUint32(at, true);
  }

  string(what: string): string {
    const length = this.int32(what);
    this.checkCount(length, 1, `bytes in ${what}`);
    return bufferOf(this.view).toString("utf8", this.take(length, what), this.at);
  }
}
