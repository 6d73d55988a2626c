rule gene_lists:
    input:
        table=result(layout.OVERLAP_TABLE),
        facts=result(layout.OVERLAP_FACTS),
    output:
        folder=directory(result(layout.GENE_LISTS)),
    log:
        result("logs/gene_lists/{overlap}/{combiner}.log"),
    localrule: True
    conda:
        "../../envs/python.yaml"
    params:
        code=TESTING_CODE,
    script:
        "../../scripts/gene_lists.py"
