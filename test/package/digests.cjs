// Prints a hash of the results of each family of kernels, from the halotree of the current folder.
const { createHash } = require("node:crypto");
const halotree = require(require.resolve("halotree", { paths: [process.cwd()] }));

function print(name, tables) {
  const hash = createHash("sha1");
  const arrays = Object.values(tables).filter(ArrayBuffer.isView);
  if (arrays.length === 0) throw new Error(`${name} has no arrays`);
  for (const array of arrays) hash.update(array);
  console.log(name, hash.digest("hex"));
}

async function main() {
  const snapshot = await halotree.openSnapshot(halotree.sampleData.snapshot);
  const { values } = snapshot.darkMatter.coordinates.to("Mpc");
  const boxSize = snapshot.metadata.boxSize.to("Mpc").values[0];
  for (const Reals of [Float32Array, Float64Array]) {
    const pos = Reals.from(values);
    print(`knn ${Reals.name}`, await halotree.knn(pos, { k: 16, boxSize }));
    print(`balls ${Reals.name}`, await halotree.queryBall(pos, { radius: 0.05, boxSize }));
    print(`kde ${Reals.name}`, await halotree.kde(pos, { bandwidth: 0.05, boxSize }));
    const { catalogue } = await halotree.fofAndCatalogue(
      { pos, vel: pos },
      { linkingLength: 0.078, boxSize },
    );
    print(`fof ${Reals.name}`, catalogue);
  }
  for (const draw of ["sphProjection", "sphSlice"])
    print(draw, [(await halotree[draw](snapshot.gas, { resolution: 150 })).values.values]);
  const subhaloes = await halotree.findSubhaloes(snapshot);
  print(
    "subhaloes",
    subhaloes.reader.columnNames.map((name) => subhaloes.column(name).values),
  );
}

void main();
