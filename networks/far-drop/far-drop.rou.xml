<routes>
    <vTypeDistribution id="mix">
        <vType id="car" probability="0.9" accel="1.6" sigma="0.7"/>
        <vType id="truck" vClass="truck" length="12" maxSpeed="25" probability="0.1" accel="0.8" sigma="0.7"/>
    </vTypeDistribution>
    <route id="r0_6" edges="m0 m1 m2 m3 m4 m5"/>
    <route id="r1_6" edges="on1 on1x m1 m2 m3 m4 m5"/>
    <flow id="f0_6_0" type="mix" route="r0_6" begin="0" end="400" period="exp(0.70972)" departLane="best" departSpeed="avg"/>
    <flow id="f1_6_0" type="mix" route="r1_6" begin="0" end="400" period="exp(0.18472)" departLane="best" departSpeed="avg"/>
    <flow id="f0_6_1" type="mix" route="r0_6" begin="400" end="800" period="exp(0.89222)" departLane="best" departSpeed="avg"/>
    <flow id="f1_6_1" type="mix" route="r1_6" begin="400" end="800" period="exp(0.23222)" departLane="best" departSpeed="avg"/>
    <flow id="f0_6_2" type="mix" route="r0_6" begin="800" end="1200" period="exp(1.01389)" departLane="best" departSpeed="avg"/>
    <flow id="f1_6_2" type="mix" route="r1_6" begin="800" end="1200" period="exp(0.26389)" departLane="best" departSpeed="avg"/>
    <flow id="f0_6_3" type="mix" route="r0_6" begin="1200" end="1600" period="exp(1.01389)" departLane="best" departSpeed="avg"/>
    <flow id="f1_6_3" type="mix" route="r1_6" begin="1200" end="1600" period="exp(0.26389)" departLane="best" departSpeed="avg"/>
    <flow id="f0_6_4" type="mix" route="r0_6" begin="1600" end="2000" period="exp(0.76042)" departLane="best" departSpeed="avg"/>
    <flow id="f1_6_4" type="mix" route="r1_6" begin="1600" end="2000" period="exp(0.19792)" departLane="best" departSpeed="avg"/>
    <flow id="f0_6_5" type="mix" route="r0_6" begin="2000" end="2400" period="exp(0.50694)" departLane="best" departSpeed="avg"/>
    <flow id="f1_6_5" type="mix" route="r1_6" begin="2000" end="2400" period="exp(0.13194)" departLane="best" departSpeed="avg"/>
</routes>
