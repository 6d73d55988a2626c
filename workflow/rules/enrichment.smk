# One job for all combiners of an overlap, because importing gseapy costs more than the tests do.
for folder in OVERLAPS:

    rule:
        name:
            f"enrich_{folder}"
        input:
            study=result(layout.STUDY),
            overlaps=for_analyses(layout.OVERLAP_TABLE, folder),
            gene_sets=gene_set_files,
        output:
            tables=for_analyses(layout.ENRICHMENT_TABLE, folder),
            facts=result(layout.ENRICHMENT_FACTS.format(overlap=folder)),
        log:
            LOGS / "enrich" / f"{folder}.log",
        conda:
            "../../envs/enrichment.yaml"
        threads: 1
        resources:
            mem_mb=memory_mb,
            runtime=minutes,
        params:
            gene_sets=as_typed(config["gene_sets"]),
            code=TESTING_CODE,
        script:
            "../../scripts/enrich.py"
