# retinahil run examples/letter.yaml --bench examples/benches/argus-ii.yaml
name: virtual Argus II
stimulator: {device: virtual}
array: {type: argus-ii}
