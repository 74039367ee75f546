(declare-const w (_ BitVec 3))
(assert (bvult (bvadd w w) #b011))
(maximize w)
(check-sat)
