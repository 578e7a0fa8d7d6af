<nodes>
    <node id="n0" x="0" y="0"/>
    <node id="n1" x="700" y="0"/>
    <node id="on1a" x="0" y="-120"/>
    <node id="on1b" x="550" y="-35" type="traffic_light"/>
    <node id="n2" x="960" y="0"/>
    <node id="n3" x="1660" y="0"/>
    <node id="n4" x="3160" y="0"/>
    <node id="n5" x="3760" y="0"/>
    <node id="n6" x="4260" y="0"/>
</nodes>
