<connections>
    <connection from="on1x" to="m1" fromLane="0" toLane="0"/>
    <connection from="m0" to="m1" fromLane="0" toLane="1"/>
    <connection from="m0" to="m1" fromLane="1" toLane="2"/>
    <connection from="m0" to="m1" fromLane="2" toLane="3"/>
    <connection from="m1" to="m2" fromLane="1" toLane="0"/>
    <connection from="m1" to="m2" fromLane="2" toLane="1"/>
    <connection from="m1" to="m2" fromLane="3" toLane="2"/>
    <connection from="m2" to="m3" fromLane="0" toLane="0"/>
    <connection from="m2" to="m3" fromLane="1" toLane="1"/>
    <connection from="m2" to="m3" fromLane="2" toLane="2"/>
    <connection from="m3" to="m4" fromLane="0" toLane="0"/>
    <connection from="m3" to="m4" fromLane="1" toLane="1"/>
    <connection from="m3" to="m4" fromLane="2" toLane="2"/>
    <connection from="m4" to="m5" fromLane="1" toLane="0"/>
    <connection from="m4" to="m5" fromLane="2" toLane="1"/>
</connections>
