name: Two cells
instances: [pair.csv]
uncertainty: [20%, 60%]
method: [exact, sampled]
controllers: [static, spt]
runs: 3
