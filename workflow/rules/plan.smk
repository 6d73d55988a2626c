if "power" in config:

    rule plan:
        output:
            table=result(layout.PLAN_TABLE),
            facts=result(layout.PLAN_FACTS),
        log:
            LOGS / "plan.log",
        conda:
            "../../envs/report.yaml"
        threads: 1
        resources:
            mem_mb=2000,
            runtime=60,
        params:
            settings=as_typed({key: config[key] for key in ("power", "alpha", "seed")}),
            code=plan_code,
        script:
            "../../scripts/plan.py"
