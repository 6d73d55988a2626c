# These rules match only files that are absent, so Snakemake never replaces one that is there.
rule download:
    output:
        "resources/{file}",
    log:
        f"{LOGS}/download/{{file}}.log",
    wildcard_constraints:
        file=one_of(downloads("url", "geo", "platform")),
    localrule: True
    conda:
        "../../envs/download.yaml"
    params:
        source=pending_source,
    script:
        "../../scripts/download.py"


use rule download as download_kegg with:
    wildcard_constraints:
        file=one_of(downloads("kegg")),


use rule download as download_if_possible with:
    output:
        attempt=result("work/attempts/{file}"),


rule downloads:
    input:
        list(DOWNLOADS),
    localrule: True
