"""The parts of earlier `eb-lookahead`s, frozen. Import them from `sumo_eb.policies.lookahead`.

They import each other relatively, so that each class exists once under that name.
"""
