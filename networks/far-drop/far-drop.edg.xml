<edges>
    <edge id="m0" from="n0" to="n1" numLanes="3" speed="30" priority="2"/>
    <edge id="on1" from="on1a" to="on1b" numLanes="1" speed="17" priority="1"/>
    <edge id="on1x" from="on1b" to="n1" numLanes="1" speed="25" priority="1"/>
    <edge id="m1" from="n1" to="n2" numLanes="4" speed="30" priority="2">
        <lane index="0" acceleration="true"/>
    </edge>
    <edge id="m2" from="n2" to="n3" numLanes="3" speed="30" priority="2"/>
    <edge id="m3" from="n3" to="n4" numLanes="3" speed="30" priority="2"/>
    <edge id="m4" from="n4" to="n5" numLanes="3" speed="30" priority="2"/>
    <edge id="m5" from="n5" to="n6" numLanes="2" speed="30" priority="2"/>
</edges>
