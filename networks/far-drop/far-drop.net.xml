<?xml version="1.0" encoding="UTF-8"?>

<net version="1.20" junctionCornerDetail="5" limitTurnSpeed="5.50" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.00,120.00" convBoundary="0.00,0.00,4260.00,120.00" origBoundary="0.00,-120.00,4260.00,0.00" projParameter="!"/>

    <edge id=":n1_0" function="internal">
        <lane id=":n1_0_0" index="0" speed="27.50" length="3.36" shape="657.40,108.42 658.37,108.64 659.05,108.75 659.73,108.79 660.73,108.80"/>
    </edge>
    <edge id=":n1_1" function="internal">
        <lane id=":n1_1_0" index="0" speed="30.00" length="3.37" shape="657.36,112.00 660.73,112.00"/>
        <lane id=":n1_1_1" index="1" speed="30.00" length="3.37" shape="657.36,115.20 660.73,115.20"/>
        <lane id=":n1_1_2" index="2" speed="30.00" length="3.37" shape="657.36,118.40 660.73,118.40"/>
    </edge>
    <edge id=":n2_0" function="internal">
        <lane id=":n2_0_0" index="0" speed="30.00" length="8.00" shape="956.00,112.00 964.00,112.00"/>
        <lane id=":n2_0_1" index="1" speed="30.00" length="8.00" shape="956.00,115.20 964.00,115.20"/>
        <lane id=":n2_0_2" index="2" speed="30.00" length="8.00" shape="956.00,118.40 964.00,118.40"/>
    </edge>
    <edge id=":n3_0" function="internal">
        <lane id=":n3_0_0" index="0" speed="30.00" length="0.10" shape="1660.00,112.00 1660.00,112.00"/>
        <lane id=":n3_0_1" index="1" speed="30.00" length="0.10" shape="1660.00,115.20 1660.00,115.20"/>
        <lane id=":n3_0_2" index="2" speed="30.00" length="0.10" shape="1660.00,118.40 1660.00,118.40"/>
    </edge>
    <edge id=":n4_0" function="internal">
        <lane id=":n4_0_0" index="0" speed="30.00" length="0.10" shape="3160.00,112.00 3160.00,112.00"/>
        <lane id=":n4_0_1" index="1" speed="30.00" length="0.10" shape="3160.00,115.20 3160.00,115.20"/>
        <lane id=":n4_0_2" index="2" speed="30.00" length="0.10" shape="3160.00,118.40 3160.00,118.40"/>
    </edge>
    <edge id=":n5_0" function="internal">
        <lane id=":n5_0_0" index="0" speed="30.00" length="8.00" shape="3756.00,115.20 3764.00,115.20"/>
        <lane id=":n5_0_1" index="1" speed="30.00" length="8.00" shape="3756.00,118.40 3764.00,118.40"/>
    </edge>
    <edge id=":on1b_0" function="internal">
        <lane id=":on1b_0_0" index="0" speed="21.00" length="0.12" shape="550.24,83.42 550.36,83.44"/>
    </edge>

    <edge id="m0" from="n0" to="n1" priority="2">
        <lane id="m0_0" index="0" speed="30.00" length="657.36" shape="0.00,112.00 657.36,112.00"/>
        <lane id="m0_1" index="1" speed="30.00" length="657.36" shape="0.00,115.20 657.36,115.20"/>
        <lane id="m0_2" index="2" speed="30.00" length="657.36" shape="0.00,118.40 657.36,118.40"/>
    </edge>
    <edge id="m1" from="n1" to="n2" priority="2">
        <lane id="m1_0" index="0" speed="30.00" length="295.27" acceleration="1" shape="660.73,108.80 956.00,108.80"/>
        <lane id="m1_1" index="1" speed="30.00" length="295.27" shape="660.73,112.00 956.00,112.00"/>
        <lane id="m1_2" index="2" speed="30.00" length="295.27" shape="660.73,115.20 956.00,115.20"/>
        <lane id="m1_3" index="3" speed="30.00" length="295.27" shape="660.73,118.40 956.00,118.40"/>
    </edge>
    <edge id="m2" from="n2" to="n3" priority="2">
        <lane id="m2_0" index="0" speed="30.00" length="696.00" shape="964.00,112.00 1660.00,112.00"/>
        <lane id="m2_1" index="1" speed="30.00" length="696.00" shape="964.00,115.20 1660.00,115.20"/>
        <lane id="m2_2" index="2" speed="30.00" length="696.00" shape="964.00,118.40 1660.00,118.40"/>
    </edge>
    <edge id="m3" from="n3" to="n4" priority="2">
        <lane id="m3_0" index="0" speed="30.00" length="1500.00" shape="1660.00,112.00 3160.00,112.00"/>
        <lane id="m3_1" index="1" speed="30.00" length="1500.00" shape="1660.00,115.20 3160.00,115.20"/>
        <lane id="m3_2" index="2" speed="30.00" length="1500.00" shape="1660.00,118.40 3160.00,118.40"/>
    </edge>
    <edge id="m4" from="n4" to="n5" priority="2">
        <lane id="m4_0" index="0" speed="30.00" length="596.00" shape="3160.00,112.00 3756.00,112.00"/>
        <lane id="m4_1" index="1" speed="30.00" length="596.00" shape="3160.00,115.20 3756.00,115.20"/>
        <lane id="m4_2" index="2" speed="30.00" length="596.00" shape="3160.00,118.40 3756.00,118.40"/>
    </edge>
    <edge id="m5" from="n5" to="n6" priority="2">
        <lane id="m5_0" index="0" speed="30.00" length="496.00" shape="3764.00,115.20 4260.00,115.20"/>
        <lane id="m5_1" index="1" speed="30.00" length="496.00" shape="3764.00,118.40 4260.00,118.40"/>
    </edge>
    <edge id="on1" from="on1a" to="on1b" priority="1">
        <lane id="on1_0" index="0" speed="17.00" length="556.53" shape="0.24,-1.58 550.24,83.42"/>
    </edge>
    <edge id="on1x" from="on1b" to="n1" priority="1">
        <lane id="on1x_0" index="0" speed="25.00" length="109.91" shape="550.36,83.44 657.40,108.42"/>
    </edge>

    <tlLogic id="on1b" type="static" programID="0" offset="0">
        <phase duration="86400" state="G"/>
    </tlLogic>

    <junction id="n0" type="dead_end" x="0.00" y="120.00" incLanes="" intLanes="" shape="0.00,120.00 0.00,110.40"/>
    <junction id="n1" type="priority" x="700.00" y="120.00" incLanes="on1x_0 m0_0 m0_1 m0_2" intLanes=":n1_0_0 :n1_1_0 :n1_1_1 :n1_1_2" shape="660.73,120.00 660.73,107.20 659.62,107.19 659.23,107.16 658.85,107.10 658.38,107.00 657.76,106.86 657.04,109.98 657.36,110.40 657.36,120.00">
        <request index="0" response="0000" foes="0000" cont="0"/>
        <request index="1" response="0000" foes="0000" cont="0"/>
        <request index="2" response="0000" foes="0000" cont="0"/>
        <request index="3" response="0000" foes="0000" cont="0"/>
    </junction>
    <junction id="n2" type="priority" x="960.00" y="120.00" incLanes="m1_0 m1_1 m1_2 m1_3" intLanes=":n2_0_0 :n2_0_1 :n2_0_2" shape="964.00,120.00 964.00,110.40 960.97,109.57 959.03,108.03 957.79,107.44 956.00,107.20 956.00,120.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n3" type="priority" x="1660.00" y="120.00" incLanes="m2_0 m2_1 m2_2" intLanes=":n3_0_0 :n3_0_1 :n3_0_2" shape="1660.00,120.00 1660.00,110.40 1660.00,120.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n4" type="priority" x="3160.00" y="120.00" incLanes="m3_0 m3_1 m3_2" intLanes=":n4_0_0 :n4_0_1 :n4_0_2" shape="3160.00,120.00 3160.00,110.40 3160.00,120.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="n5" type="priority" x="3760.00" y="120.00" incLanes="m4_0 m4_1 m4_2" intLanes=":n5_0_0 :n5_0_1" shape="3764.00,120.00 3764.00,113.60 3760.97,112.77 3759.03,111.23 3757.79,110.64 3756.00,110.40 3756.00,120.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="n6" type="dead_end" x="4260.00" y="120.00" incLanes="m5_0 m5_1" intLanes="" shape="4260.00,113.60 4260.00,120.00"/>
    <junction id="on1a" type="dead_end" x="0.00" y="0.00" incLanes="" intLanes="" shape="0.00,0.00 0.49,-3.16"/>
    <junction id="on1b" type="traffic_light" x="550.00" y="85.00" incLanes="on1_0" intLanes=":on1b_0_0" shape="550.00,85.00 550.73,81.88 550.49,81.84">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>

    <connection from="m0" to="m1" fromLane="0" toLane="1" via=":n1_1_0" dir="s" state="M"/>
    <connection from="m0" to="m1" fromLane="1" toLane="2" via=":n1_1_1" dir="s" state="M"/>
    <connection from="m0" to="m1" fromLane="2" toLane="3" via=":n1_1_2" dir="s" state="M"/>
    <connection from="m1" to="m2" fromLane="1" toLane="0" via=":n2_0_0" dir="s" state="M"/>
    <connection from="m1" to="m2" fromLane="2" toLane="1" via=":n2_0_1" dir="s" state="M"/>
    <connection from="m1" to="m2" fromLane="3" toLane="2" via=":n2_0_2" dir="s" state="M"/>
    <connection from="m2" to="m3" fromLane="0" toLane="0" via=":n3_0_0" dir="s" state="M"/>
    <connection from="m2" to="m3" fromLane="1" toLane="1" via=":n3_0_1" dir="s" state="M"/>
    <connection from="m2" to="m3" fromLane="2" toLane="2" via=":n3_0_2" dir="s" state="M"/>
    <connection from="m3" to="m4" fromLane="0" toLane="0" via=":n4_0_0" dir="s" state="M"/>
    <connection from="m3" to="m4" fromLane="1" toLane="1" via=":n4_0_1" dir="s" state="M"/>
    <connection from="m3" to="m4" fromLane="2" toLane="2" via=":n4_0_2" dir="s" state="M"/>
    <connection from="m4" to="m5" fromLane="1" toLane="0" via=":n5_0_0" dir="s" state="M"/>
    <connection from="m4" to="m5" fromLane="2" toLane="1" via=":n5_0_1" dir="s" state="M"/>
    <connection from="on1" to="on1x" fromLane="0" toLane="0" via=":on1b_0_0" tl="on1b" linkIndex="0" dir="s" state="O"/>
    <connection from="on1x" to="m1" fromLane="0" toLane="0" via=":n1_0_0" dir="s" state="M"/>

    <connection from=":n1_0" to="m1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n1_1" to="m1" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":n1_1" to="m1" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":n1_1" to="m1" fromLane="2" toLane="3" dir="s" state="M"/>
    <connection from=":n2_0" to="m2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n2_0" to="m2" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n2_0" to="m2" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n3_0" to="m3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n3_0" to="m3" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n3_0" to="m3" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n4_0" to="m4" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n4_0" to="m4" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":n4_0" to="m4" fromLane="2" toLane="2" dir="s" state="M"/>
    <connection from=":n5_0" to="m5" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":n5_0" to="m5" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":on1b_0" to="on1x" fromLane="0" toLane="0" dir="s" state="M"/>

</net>
