// The kernel of `halotree lab`: tslab, mended before the first cell, which is the one that imports halotree.
import { reviewCell } from "./cell-review";
import { preventLostOutput, reviewCells, startKernel } from "./tslab";

startKernel(process.argv[2]);
preventLostOutput();
reviewCells(reviewCell);
