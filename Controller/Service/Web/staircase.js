export class Staircase { clear() {} /** @param {unknown} t */ add(t) { return t; } }
