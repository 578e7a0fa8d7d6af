"""The parts of the first `eb-lookahead`. Import them from `sumo_eb.policies.lookahead`.

They import each other relatively, so that each class exists once under that name.
"""
