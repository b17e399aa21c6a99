// The embedded tables, as report/packing.py writes them.
const DATA = JSON.parse(document.getElementById("data").textContent);
const tables = {};

async function inflate(column) {
  const text = atob(column.deflated);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const numbers = column.bytes === 4 ? new Float32Array(buffer) : new Float64Array(buffer);
  return (i) => (Number.isNaN(numbers[i]) ? null : column.values ? column.values[numbers[i]] : numbers[i]);
}

class Table {
  static async unpack({ length, columns }) {
    const readers = await Promise.all(
      Object.entries(columns).map(async ([name, column]) => [name, column.deflated ? await inflate(column) : (i) => column[i]]),
    );
    return Object.assign(new Table(), { length, readers });
  }

  slice(first, end) {
    return Array.from({ length: end - first }, (_, i) => Object.fromEntries(this.readers.map(([name, read]) => [name, read(first + i)])));
  }

  get rows() {
    return (this.all ??= this.slice(0, this.length));
  }

  ofPlant(plant) {
    return this.rows.filter((row) => row.plant === plant);
  }

  // The long tables are sorted by their first column, the machine's number.
  ofMachine({ m }) {
    const firstFrom = (number) => {
      let [low, high] = [0, this.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (this.readers[0][1](middle) < number) low = middle + 1;
        else high = middle;
      }
      return low;
    };
    return this.slice(firstFrom(m), firstFrom(m + 1));
  }
}

const pluck = (rows, name) => rows.map((row) => row[name]);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
const smallest = (values) => -largest(values.map((value) => -value));
const views = {};
