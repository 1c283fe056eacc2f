/** A refusal. Its message is the server's, and `fields` names those at fault. */
export class SoftbitError extends Error {
  override readonly name = "SoftbitError";
  readonly status: number;
  readonly fields: readonly string[];

  constructor(message: string, status: number, fields: readonly string[] = []) {
    super(message);
    this.status = status;
    this.fields = fields;
  }

  extended(remark: string): SoftbitError {
    return new SoftbitError(`${this.message} ${remark}`, this.status, this.fields);
  }
}
