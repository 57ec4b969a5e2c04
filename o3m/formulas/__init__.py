"""Closed-form models: ageing, earnings risk, reliability, wear and cost."""
