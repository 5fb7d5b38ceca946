<instance format="XCSP3" type="COP">
  <variables>
    <array id="y" size="[3]"> 0..4 </array>
  </variables>
  <constraints>
    <allDifferent>
      <list> y[0] y[1] y[2] </list>
    </allDifferent>
  </constraints>
  <objectives>
    <minimize type="sum">
      <list>
        add(y[0],mul(2,y[1]),mul(3,y[2]))
      </list>
    </minimize>
  </objectives>
</instance>
