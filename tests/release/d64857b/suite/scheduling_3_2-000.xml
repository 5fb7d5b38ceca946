<instance format="XCSP3" type="CSP">
  <variables>
    <array id="t" size="[3]"> 0..2 </array>
    <array id="s" size="[3]"> 0..1 </array>
  </variables>
  <constraints>
    <allDifferent>
      <list> t[0] s[0] </list>
      <list> t[1] s[1] </list>
      <list> t[2] s[2] </list>
    </allDifferent>
  </constraints>
</instance>
