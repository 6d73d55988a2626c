rule differential:
    input:
        study=result(layout.STUDY),
    output:
        shard=temp(directory(result("work/shards/{shard}"))),
    log:
        result("logs/differential/{shard}.log"),
    conda:
        "../../envs/analysis.yaml"
    threads: 1
    resources:
        mem_mb=memory_mb,
        runtime=minutes,
    params:
        shards=SHARDS,
        code=TESTING_CODE,
    script:
        "../../scripts/differential.py"


rule gather:
    input:
        shards=expand(result("work/shards/{shard}"), shard=range(SHARDS)),
    output:
        tables=directory(result("differential")),
        evidence=directory(result(layout.EVIDENCE)),
        contrasts=result("contrasts.tsv"),
    log:
        LOGS / "gather.log",
    localrule: True
    conda:
        "../../envs/python.yaml"
    params:
        code=TESTING_CODE,
    script:
        "../../scripts/gather.py"
