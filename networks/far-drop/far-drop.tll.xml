<tlLogics>
    <tlLogic id="on1b" programID="0">
        <phase duration="86400" state="G"/>
    </tlLogic>
</tlLogics>
