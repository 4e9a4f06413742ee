/** First in, first out, at a cost that does not grow with its length. */
export class Queue<T> {
  private front: T[] = [];
  private back: T[] = [];

  push(item: T): void {
    this.back.push(item);
  }

  shift(): T | undefined {
    if (this.front.length === 0) [this.front, this.back] = [this.back.reverse(), this.front];
    return this.front.pop();
  }
}
